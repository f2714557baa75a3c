// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/frontend/symbol_reader.h"

#include "dsp/interpolator.h"

namespace gr::t2mimo {

namespace {

/// If a symbol is stretched by less than this many samples, its carriers interfere at under -47 dB.
constexpr double negligible_stretch = 0.006;

/// An interpolator errs most midway between two samples, and not at all on one. The less a symbol
/// is stretched, the nearer its positions stay to samples, and the shorter a filter keeps -47 dB.
const Interpolator& interpolator_for(double stretch) {
    constexpr double band = 0.43;
    static const Interpolator taps_8(band, 1 - band, 24), taps_16(band, 1 - band, 40),
        taps_32(band, 1 - band);
    return stretch < 0.08 ? taps_8 : stretch < 0.5 ? taps_16 : taps_32;
}

}  // namespace

SymbolReader::SymbolReader(const SampleStore& store, int fft, int guard)
    : store_(store),
      fft_(fft),
      guard_(guard),
      transform_(fft, Fft::forward),
      mixed_(fft + fft / 64 + 128) {}

void SymbolReader::read(const Timing& timing, int first_sample, float gain,
                        Span<PackedComplex> carriers) {
    const double middle = timing.position(first_sample + (guard_ + fft_) / 2);
    const Rotation mixer{-timing.phase_at(middle), -2 * pi * timing.frequency_at(middle)};
    const auto mix = [&](int64_t first, int count, Complex* out) {
        rotate({store_.read(first, count, out), size_t(count)}, timing.inverted,
               {mixer.phase + (first - middle) * mixer.step, mixer.step, gain}, out);
    };
    const int64_t centre = std::llround(middle);
    const double early = guard_ / 2 + (middle - centre) / timing.step,
                 stretch = std::abs(timing.step - 1) * fft_;
    const auto fill = [&](int sample, Span<Complex> window) {
        if (stretch < negligible_stretch)
            return mix(centre - fft_ / 2 + sample, window.size(), window.data());
        const Interpolator& interpolator =
            interpolator_for(2 * std::abs(timing.step - 1) *
                             std::max<int>(fft_ / 2 - sample, sample + window.size() - fft_ / 2));
        const double position = centre + timing.step * (sample - fft_ / 2);
        const int64_t first = std::floor(position) - interpolator.margin();
        mix(first, timing.step * window.size() + 2 * interpolator.margin() + 2, mixed_.data());
        interpolator.resample(mixed_.data(), position - first, timing.step, window,
                              negligible_stretch / 2);
    };
    const Rotation delay{0, 2 * pi * early / fft_, 1 / std::sqrt(float(fft_))};
    const int lowest = -int(carriers.size() / 2), beyond = lowest + carriers.size();
    transform_(fill, [&](int first_bin, Span<const Complex> bins) {
        const int first = std::max(first_bin, lowest),
                  end = std::min<int>(first_bin + bins.size(), beyond);
        if (first < end)
            rotate_and_pack(bins.subspan(first - first_bin, end - first), delay.from(first),
                            &carriers[first - lowest]);
    });
}

}  // namespace gr::t2mimo
