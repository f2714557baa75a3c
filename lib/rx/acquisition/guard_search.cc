// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/acquisition/guard_search.h"

#include "frame/frame_layout.h"
#include "params/numerology.h"
#include "rx/frontend/symbol_reader.h"

namespace gr::t2mimo {

namespace {

/// A cheap crystal is up to 200 ppm off.
constexpr double largest_clock_offset = 250e-6;

/// Every frame of DVB-T2 has so many (clause 8.3.1).
int fewest_symbols(int fft) { return p2_symbols(fft) + (fft == 32768 ? 3 : 7); }

/// `pause` is the number of samples between P2 and the symbols after it.
GuardMatch match_symbols(const SampleStore& store, const FrameKind& kind, Guard guard,
                         Timing timing, int pause) {
    const int fft = kind.fft, length = guard_samples(fft, guard), symbols = fewest_symbols(fft);
    const int reach = std::ceil(fft * largest_clock_offset) + 1;
    std::vector<std::complex<double>> sums(2 * reach + 1);
    double energy = 0;
    for (int symbol = 0; symbol < symbols; ++symbol) {
        const int first = preamble_samples(p2_parameters(kind, guard)) + symbol * (fft + length) +
                          (symbol < p2_symbols(fft) ? 0 : pause);
        const Complex* const samples = store.read(timing.position(first), length + fft + reach);
        for (int lag = -reach; lag <= reach; ++lag)
            sums[lag + reach] += correlate(samples + fft + lag, samples, length);
        energy +=
            (correlate(samples, samples, length) + correlate(samples + fft, samples + fft, length))
                .real() /
            2;
    }

    const auto peak = std::max_element(sums.begin() + 1, sums.end() - 1,
                                       [](auto a, auto b) { return std::norm(a) < std::norm(b); });
    if (!(std::norm(*peak) > 0)) return {guard, timing, 0};
    const int lag = fft + (peak - sums.begin()) - reach;
    // Beside its peak the correlation follows a sinc, whose slope there is 1.05.
    const double unevenness = std::real((peak[1] - peak[-1]) / *peak);
    const double fraction = std::clamp(unevenness / 2.1, -0.5, 0.5);
    timing.step =
        1 + std::clamp((lag + fraction) / fft - 1, -largest_clock_offset, largest_clock_offset);
    const double cycles = std::arg(*peak) / (2 * pi) * (timing.inverted ? -1 : 1);
    timing.frequency += std::remainder(cycles - timing.frequency * lag, 1) / lag;
    return {guard, timing, std::norm(*peak / energy) * symbols * length};
}

}  // namespace

ModeParameters p2_parameters(const FrameKind& kind, Guard guard) {
    ModeParameters mode;
    mode.profile = kind.profile;
    mode.fft = kind.fft;
    mode.guard = guard;
    mode.l1_scheme = kind.l1_scheme;
    Subframe& subframe = mode.subframes.emplace_back();
    subframe.antennas = antennas_of(kind.l1_scheme);
    return mode;
}

int guard_search_reach(const FrameKind& kind) {
    return 3 * p1_samples + fewest_symbols(kind.fft) * (kind.fft + kind.fft / 4);
}

GuardMatch match_guard(const SampleStore& store, const FrameKind& kind, Guard guard,
                       Timing timing) {
    const GuardMatch plain = match_symbols(store, kind, guard, timing, 0);
    if (kind.profile != Profile::extended) return plain;
    const GuardMatch paused = match_symbols(store, kind, guard, timing, agc_preamble_samples);
    return paused.significance > plain.significance ? paused : plain;
}

Timing align_carriers(const SampleStore& store, const FrameKind& kind, Guard guard, Timing timing) {
    const ModeParameters mode = p2_parameters(kind, guard);
    // Two antennas may cancel on every other pilot, and at 32K those are all that SISO has.
    const int antennas = antennas_of(kind.l1_scheme);
    const CarrierMap map(mode, SymbolKind::p2, PilotPattern::pp1, antennas, 0);
    const int fft = kind.fft, reach = fft / 4096 + 1,
              spacing = antennas == 2 ? 3 : map.pilots[1].carrier;
    const double power = store.power(timing.start, fft);
    Buffer<PackedComplex> carriers(normal_carriers(fft) + 2 * reach);
    SymbolReader(store, fft, guard_samples(fft, guard))
        .read(timing, preamble_samples(mode), power > 0 ? 1 / std::sqrt(power) : 0, carriers);

    // In their place, the pilots give an impulse response with a few peaks; elsewhere, noise.
    const int size = fft / spacing * 3 / 2;
    Buffer<Complex> pilots(size), response(size);
    double best = 0;
    int best_shift = 0;
    for (int shift = -reach; shift <= reach; ++shift) {
        for (const Pilot& pilot : map.pilots) {
            if (pilot.carrier % spacing) continue;
            pilots[pilot.carrier / spacing] =
                Complex(carriers[reach + shift + pilot.carrier]) * pilot.value;
        }
        Fft(size, Fft::inverse)(pilots.data(), response.data());
        double sum = 0, square_sum = 0;
        for (Complex tap : response)
            sum += std::norm(tap), square_sum += double(std::norm(tap)) * std::norm(tap);
        if (square_sum > best * sum * sum) best = square_sum / (sum * sum), best_shift = shift;
    }
    timing.frequency += best_shift / (fft * timing.step);
    return timing;
}

}  // namespace gr::t2mimo
