// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/p1_search.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "dsp/fft.h"
#include "mode/numerology.h"
#include "ofdm/p1.h"
#include "sync/kernels.h"

namespace gr::t2mimo {

namespace {

constexpr int block = 64, blocks_in_p1 = p1_samples / block;
/// In carriers of P1: 860 kHz in a channel of 8 MHz. The active carriers cannot go much further.
constexpr int largest_shift = 96;
constexpr float least_likeness = 0.14;
/// Of 384 for a clean P1, where noise reaches about 12.
constexpr float least_gain = 30;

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
    return std::max_element(sums.begin(), sums.end()) - sums.begin() - largest_shift;
}

struct Reading {
    float gain = 0;
    int code = 0, delay = 0;
};

/// The code whose matched filter gives the highest peak.
Reading read_code(const Buffer<Complex>& spectrum, int shift, PreambleKind kind,
                  std::optional<int> only) {
    const Fft transform(p1_fft, Fft::inverse);
    const std::vector<int>& frequencies = p1_frequencies();
    Buffer<Complex> matched(p1_fft), response(p1_fft);
    Reading best;
    for (int code = only.value_or(0); code <= only.value_or(127); ++code) {
        const std::vector<float>& values = p1_modulation(kind, code);
        for (int index = 0; index < p1_carriers; ++index)
            matched[frequencies[index] & (p1_fft - 1)] =
                values[index] * spectrum[(frequencies[index] + shift) & (p1_fft - 1)];
        transform(matched.data(), response.data());
        const Moments found = moments(response);
        const float gain = p1_fft * found.peak_power / found.energy;
        if (!(gain > best.gain)) continue;
        const int peak =
            std::max_element(response.begin(), response.end(),
                             [](Complex a, Complex b) { return std::norm(a) < std::norm(b); }) -
            response.begin();
        best = {gain, code, peak < p1_fft / 2 ? peak : peak - p1_fft};
    }
    return best;
}

std::optional<P1Match> read_p1(const SampleStore& store, int64_t start, const Likeness& likeness,
                               const P1Match* like) {
    P1Match match{};
    match.timing.start = start;
    match.timing.frequency = likeness.frequency;
    match.timing.inverted = likeness.inverted;
    const Buffer<Complex> spectrum = main_spectrum(store, match.timing);
    const int shift = carrier_shift(spectrum);
    const Reading reading = read_code(spectrum, shift, PreambleKind::p1,
                                      like ? std::optional(like->code) : std::nullopt);
    if (reading.gain < least_gain) return std::nullopt;
    match.timing.start += reading.delay;
    match.timing.frequency += 1.0 * shift / p1_fft;
    match.code = reading.code;
    match.kind = read_p1_code(match.code);
    if (may_be_extended(match.code)) {
        const Reading second = read_code(main_spectrum(store, match.timing.after(p1_samples)), 0,
                                         PreambleKind::extension, {});
        try {
            if (second.gain >= least_gain) match.kind = read_extension_code(second.code);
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
