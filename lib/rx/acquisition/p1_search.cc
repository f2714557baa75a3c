// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/acquisition/p1_search.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "dsp/fft.h"
#include "ofdm/p1.h"
#include "params/numerology.h"
#include "rx/frontend/kernels.h"

namespace gr::t2mimo {

namespace {

constexpr int block = 64, blocks_in_p1 = p1_samples / block;
/// In carriers of P1: 860 kHz in a channel of 8 MHz. The active carriers cannot go much further.
constexpr int largest_shift = 96;
/// P1 gives C / (C + N), which is this at -8 dB. Noise gives 0.04, and seldom three times as much.
constexpr float least_correlation = 0.14;
/// P1's correlation falls to nothing within this many blocks (768 samples) of its peak...
constexpr int peak_half_width = 12;
/// ...while that of a steady carrier stays the same, and so has no peak of this ratio.
constexpr float least_peak_ratio = 1.5;
/// The matched filter's peak over its mean: 384 for a clean P1, where noise reaches about 12.
constexpr float least_gain = 30;
/// Times the RMS of all bins. An active carrier has sqrt(1024 / 384) = 1.6.
constexpr float largest_carrier_amplitude = 2;

template <class Values>
int largest_at(const Values& values) {
    return std::max_element(values.begin(), values.end()) - values.begin();
}

/// The samples with each block brought to unit power, as by a fast gain control, so that neither a
/// step in gain nor an impulse outweighs the rest of P1.
Buffer<Complex> levelled(const SampleStore& store, int64_t first, int blocks) {
    const Complex* const samples = store.read(first, blocks * block);
    Buffer<Complex> result(blocks * block);
    for (int start = 0; start < blocks * block; start += block) {
        const float energy = correlate(samples + start, samples + start, block).real();
        const float gain = energy > 0 ? std::sqrt(float{block}) / std::sqrt(energy) : 0;
        for (int at = start; at < start + block; ++at) result[at] = gain * samples[at];
    }
    return result;
}

/// The geometric mean of the correlation coefficients of C and of B with A.
struct GuardCorrelation {
    float value = 0;
    bool inverted = false;
    double frequency = 0;  ///< Modulo one carrier.
};

/// For each start from `first` on, in steps of one block.
std::vector<GuardCorrelation> guard_correlations(const SampleStore& store, int64_t first,
                                                 int starts) {
    // The whole blocks in C, and those in the part of A that B repeats.
    constexpr int prefix_blocks = p1_prefix / block, suffix_first = prefix_blocks * 2 + 1,
                  suffix_end = (p1_prefix + p1_fft) / block;
    const int blocks = starts + blocks_in_p1;
    const Buffer<Complex> samples = levelled(store, first, blocks + prefix_blocks + 1);
    std::vector<std::complex<double>> prefix(blocks), suffix(blocks);
    for (int index = 0; index < blocks; ++index) {
        const Complex* const at = &samples[index * block];
        prefix[index] = correlate(at, at + p1_prefix, block);
        suffix[index] = correlate(at + p1_suffix, at, block);
    }
    static const auto phasors = [] {
        std::array<std::complex<double>, blocks_in_p1> table;
        for (int index = 0; index < blocks_in_p1; ++index)
            table[index] = std::polar(1.0, -2 * pi * block * index / p1_fft);
        return table;
    }();
    const auto suffix_phasor = std::polar(1.0, -2 * pi * p1_suffix / p1_fft);

    std::vector<GuardCorrelation> found(starts);
    for (int start = 0; start < starts; ++start) {
        for (bool inverted : {false, true}) {
            const auto sum = [&](const auto& products, int from, int to) {
                std::complex<double> total;
                for (int index = from; index < to; ++index)
                    total +=
                        (inverted ? std::conj(products[start + index]) : products[start + index]) *
                        phasors[index];
                return total / double(block * (to - from));
            };
            const auto product =
                sum(suffix, suffix_first, suffix_end) * std::conj(sum(prefix, 0, prefix_blocks));
            const float value = std::sqrt(std::sqrt(std::norm(product)));
            if (value <= found[start].value) continue;
            found[start] = {value, inverted,
                            value > least_correlation
                                ? std::arg(product * suffix_phasor) / (2 * pi * p1_fft)
                                : 0};
        }
    }
    return found;
}

Buffer<Complex> main_spectrum(const SampleStore& store, const Timing& timing) {
    const Buffer<Complex> samples =
        levelled(store, std::llround(timing.start) + p1_prefix, p1_fft / block);
    Buffer<Complex> mixed(p1_fft), spectrum(p1_fft);
    rotate(samples, timing.inverted, {0, -2 * pi * timing.frequency, 1 / std::sqrt(float{p1_fft})},
           mixed.data());
    Fft(p1_fft, Fft::forward)(mixed.data(), spectrum.data());
    return spectrum;
}

/// The shift that puts most power on the active carriers. Each counts up to a limit, so that
/// a neighbouring channel cannot decide.
int carrier_shift(const Buffer<Complex>& spectrum) {
    std::vector<float> amplitudes(p1_fft), sums(2 * largest_shift + 1);
    for (int bin = 0; bin < p1_fft; ++bin)
        amplitudes[bin] = std::abs(spectrum[(bin + p1_fft / 2) % p1_fft]);
    for (int frequency : p1_frequencies()) {
        for (size_t index = 0; index < sums.size(); ++index)
            sums[index] += std::min(amplitudes[p1_fft / 2 + frequency - largest_shift + index],
                                    largest_carrier_amplitude);
    }
    return largest_at(sums) - largest_shift;
}

/// Compares the spectrum of a preamble with what each code would have sent.
class MatchedFilter {
public:
    struct Peak {
        float gain;
        int delay;
    };

    MatchedFilter(Buffer<Complex> spectrum, int shift, PreambleKind kind)
        : spectrum_(std::move(spectrum)), shift_(shift), kind_(kind), response_(p1_fft) {}

    /// S1 lies at both edges of the band and S2 between them (clause 9.8.2.3). Each part is judged
    /// alone, since echoes can rotate one against another.
    int likeliest_code() {
        constexpr int edge = 64, s2_codes = 16, s1_codes = 8;
        std::array<float, s1_codes> s1;
        std::array<float, s2_codes> s2;
        for (int code = 0; code < s1_codes; ++code)
            s1[code] = concentration(code * s2_codes, 0, edge) +
                       concentration(code * s2_codes, p1_carriers - edge, p1_carriers);
        for (int code = 0; code < s2_codes; ++code)
            s2[code] = concentration(code, edge, p1_carriers - edge);
        return largest_at(s1) * s2_codes + largest_at(s2);
    }

    Peak peak(int code) {
        respond(code, 0, p1_carriers);
        const int at = largest_at(powers_);
        return {p1_fft * powers_[at] / std::accumulate(powers_.begin(), powers_.end(), 1e-30f),
                at < p1_fft / 2 ? at : at - p1_fft};
    }

private:
    void respond(int code, int first_carrier, int end_carrier) {
        const std::vector<int>& frequencies = p1_frequencies();
        const std::vector<float>& values = p1_modulation(kind_, code);
        Buffer<Complex> matched(p1_fft);
        for (int index = first_carrier; index < end_carrier; ++index)
            matched[frequencies[index] & (p1_fft - 1)] =
                values[index] * spectrum_[(frequencies[index] + shift_) & (p1_fft - 1)];
        Fft(p1_fft, Fft::inverse)(matched.data(), response_.data());
        for (int tap = 0; tap < p1_fft; ++tap) powers_[tap] = std::norm(response_[tap]);
    }

    /// The right code gathers the power in a few paths, and a wrong one spreads it.
    float concentration(int code, int first_carrier, int end_carrier) {
        respond(code, first_carrier, end_carrier);
        return std::inner_product(powers_.begin(), powers_.end(), powers_.begin(), 0.f);
    }

    const Buffer<Complex> spectrum_;
    const int shift_;
    const PreambleKind kind_;
    Buffer<Complex> response_;
    std::array<float, p1_fft> powers_;
};

std::optional<P1Match> read_p1(const SampleStore& store, int64_t start,
                               const GuardCorrelation& correlation, const P1Match* expected) {
    P1Match match{};
    match.timing.start = start;
    match.timing.frequency = correlation.frequency;
    match.timing.inverted = correlation.inverted;
    const Buffer<Complex> spectrum = main_spectrum(store, match.timing);
    const int shift = carrier_shift(spectrum);
    MatchedFilter filter(spectrum, shift, PreambleKind::p1);
    match.code = expected ? expected->code : filter.likeliest_code();
    const auto [gain, delay] = filter.peak(match.code);
    if (gain < least_gain) return std::nullopt;
    match.timing.start += delay;
    match.timing.frequency += 1.0 * shift / p1_fft;
    match.kind = read_p1_code(match.code);
    if (may_be_extended(match.code)) {
        MatchedFilter second(main_spectrum(store, match.timing.after(p1_samples)), 0,
                             PreambleKind::extension);
        const int code = second.likeliest_code();
        try {
            if (second.peak(code).gain >= least_gain) match.kind = read_extension_code(code);
        } catch (const std::invalid_argument& error) {
            match.problem = error.what();
        }
    }
    if (expected && !(match.kind == expected->kind)) return std::nullopt;
    return match;
}

std::optional<P1Match> find(const SampleStore& store, int64_t from, int64_t to,
                            const P1Match* expected) {
    constexpr int side = peak_half_width, most_starts = 768;  // As many as one read holds.
    for (int64_t first = from - block; first <= to; first += most_starts * block) {
        const int starts = std::min<int64_t>(most_starts, (to - first) / block + 2);
        const std::vector<GuardCorrelation> values =
            guard_correlations(store, first - side * block, starts + 2 * side);
        for (int index = 0; index < starts; ++index) {
            const GuardCorrelation& here = values[index + side];
            if (here.value < least_correlation) continue;
            const auto [lowest, highest] =
                std::minmax_element(&here - side, &here + side + 1,
                                    [](const GuardCorrelation& a, const GuardCorrelation& b) {
                                        return a.value < b.value;
                                    });
            if (highest != &here || here.value < least_peak_ratio * lowest->value) continue;
            if (auto match = read_p1(store, first + index * block, here, expected)) return match;
        }
    }
    return std::nullopt;
}

}  // namespace

std::optional<P1Match> find_p1(const SampleStore& store, int64_t from, int64_t to) {
    return find(store, from, to, nullptr);
}

std::optional<P1Match> find_p1_near(const SampleStore& store, int64_t position, int radius,
                                    const P1Match& like) {
    const auto distance = [&](const P1Match& match) {
        return std::abs(match.timing.start - position);
    };
    std::optional<P1Match> best;
    int64_t from = position - radius;
    while (const auto match =
               find(store, from, position + (best ? distance(*best) : radius), &like)) {
        if (!best || distance(*match) < distance(*best)) best = match;
        from = std::max<int64_t>(from, match->timing.start) + p1_fft;
    }
    return best;
}

}  // namespace gr::t2mimo
