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
constexpr float least_likeness = 0.14;
/// Of 384 for a clean P1, where noise reaches about 12.
constexpr float least_gain = 30;

template <class Values>
int largest_at(const Values& values) {
    return std::max_element(values.begin(), values.end()) - values.begin();
}

/// How much a stretch looks like P1, whose ends repeat its middle one carrier higher.
struct Likeness {
    float value = 0;
    bool inverted = false;
    double frequency = 0;  ///< Modulo one carrier.
};

/// For each start from `first` on, in steps of one block.
std::vector<Likeness> likeness(const SampleStore& store, int64_t first, int starts) {
    constexpr int prefix_blocks = p1_prefix / block, suffix_first = 17, suffix_end = 24;
    const int blocks = starts + blocks_in_p1;
    const Complex* const samples = store.read(first, blocks * block + p1_prefix);
    std::vector<std::complex<double>> prefix(blocks), suffix(blocks);
    std::vector<double> energy(blocks + 1);
    for (int index = 0; index < blocks; ++index) {
        const Complex* const at = samples + index * block;
        prefix[index] = correlate(at, at + p1_prefix, block);
        suffix[index] = correlate(at + p1_suffix, at, block);
        energy[index + 1] = energy[index] + correlate(at, at, block).real();
    }
    static const auto turns = [] {
        std::array<std::complex<double>, blocks_in_p1> table;
        for (int index = 0; index < blocks_in_p1; ++index)
            table[index] = std::polar(1.0, -2 * pi * block * index / p1_fft);
        return table;
    }();
    const auto suffix_turn = std::polar(1.0, -2 * pi * p1_suffix / p1_fft);

    std::vector<Likeness> found(starts);
    for (int start = 0; start < starts; ++start) {
        const double power = (energy[start + blocks_in_p1] - energy[start]) / blocks_in_p1;
        if (!(power > 0)) continue;
        for (bool inverted : {false, true}) {
            const auto sum = [&](const auto& products, int from, int to) {
                std::complex<double> total;
                for (int index = from; index < to; ++index)
                    total +=
                        (inverted ? std::conj(products[start + index]) : products[start + index]) *
                        turns[index];
                return total / (power * (to - from));
            };
            const auto product =
                sum(suffix, suffix_first, suffix_end) * std::conj(sum(prefix, 0, prefix_blocks));
            const float value = std::sqrt(std::sqrt(std::norm(product)));
            if (value <= found[start].value) continue;
            found[start] = {
                value, inverted,
                value > least_likeness ? std::arg(product * suffix_turn) / (2 * pi * p1_fft) : 0};
        }
    }
    return found;
}

Buffer<Complex> main_spectrum(const SampleStore& store, const Timing& timing) {
    const Span<const Complex> samples(store.read(std::llround(timing.start) + p1_prefix, p1_fft),
                                      p1_fft);
    const float energy = moments(samples).energy;
    Buffer<Complex> mixed(p1_fft), spectrum(p1_fft);
    rotate(samples, timing.inverted,
           {0, -2 * pi * timing.frequency, energy > 0 ? 1 / std::sqrt(energy) : 0}, mixed.data());
    Fft(p1_fft, Fft::forward)(mixed.data(), spectrum.data());
    return spectrum;
}

/// The shift that puts most power on the active carriers. Each counts up to a limit, so that
/// a neighbouring channel cannot decide.
int carrier_shift(const Buffer<Complex>& spectrum) {
    std::vector<float> powers(p1_fft), sums(2 * largest_shift + 1);
    for (int bin = 0; bin < p1_fft; ++bin)
        powers[bin] = std::abs(spectrum[(bin + p1_fft / 2) % p1_fft]);
    for (int frequency : p1_frequencies()) {
        for (size_t index = 0; index < sums.size(); ++index)
            sums[index] += std::min(powers[p1_fft / 2 + frequency - largest_shift + index], 2.f);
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
    /// alone, since echoes can turn one against another.
    int likeliest_code() {
        constexpr int edge = 64, s2_codes = 16, s1_codes = 8;
        std::array<float, s1_codes> s1;
        std::array<float, s2_codes> s2;
        for (int code = 0; code < s1_codes; ++code)
            s1[code] = sharpness(code * s2_codes, 0, edge) +
                       sharpness(code * s2_codes, p1_carriers - edge, p1_carriers);
        for (int code = 0; code < s2_codes; ++code)
            s2[code] = sharpness(code, edge, p1_carriers - edge);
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
    float sharpness(int code, int first_carrier, int end_carrier) {
        respond(code, first_carrier, end_carrier);
        return std::inner_product(powers_.begin(), powers_.end(), powers_.begin(), 0.f);
    }

    const Buffer<Complex> spectrum_;
    const int shift_;
    const PreambleKind kind_;
    Buffer<Complex> response_;
    std::array<float, p1_fft> powers_;
};

std::optional<P1Match> read_p1(const SampleStore& store, int64_t start, const Likeness& likeness,
                               const P1Match* like) {
    P1Match match{};
    match.timing.start = start;
    match.timing.frequency = likeness.frequency;
    match.timing.inverted = likeness.inverted;
    const Buffer<Complex> spectrum = main_spectrum(store, match.timing);
    const int shift = carrier_shift(spectrum);
    MatchedFilter filter(spectrum, shift, PreambleKind::p1);
    match.code = like ? like->code : filter.likeliest_code();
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
    if (like && !(match.kind == like->kind)) return std::nullopt;
    return match;
}

std::optional<P1Match> find(const SampleStore& store, int64_t from, int64_t to,
                            const P1Match* like) {
    constexpr int side = 12, most_starts = 768;
    for (int64_t first = from - block; first <= to; first += most_starts * block) {
        const int starts = std::min<int64_t>(most_starts, (to - first) / block + 2);
        const std::vector<Likeness> values =
            likeness(store, first - side * block, starts + 2 * side);
        for (int index = 0; index < starts; ++index) {
            const Likeness& here = values[index + side];
            if (here.value < least_likeness) continue;
            // A steady carrier is alike everywhere, and P1 makes a peak.
            const auto [lowest, highest] = std::minmax_element(
                &here - side, &here + side + 1,
                [](const Likeness& a, const Likeness& b) { return a.value < b.value; });
            if (highest != &here || here.value < 1.5 * lowest->value) continue;
            if (auto match = read_p1(store, first + index * block, here, like)) return match;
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
