// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"

namespace gr::t2mimo {

/// Takes a symbol's carriers to the samples of its useful part and back, as the modulator and the
/// demodulator do. Sample n also stands for n - fft, in the guard interval.
class BandTransform {
public:
    explicit BandTransform(int fft) : spectrum_(fft) {}

    /// Unscaled: sample n is the sum of the carriers' values times their phasors at n.
    void to_samples(Span<const Complex> carriers, Buffer<Complex>& samples) {
        const size_t below = carriers.size() / 2;
        const auto unused = std::copy(carriers.begin() + below, carriers.end(), spectrum_.begin());
        std::fill(unused, spectrum_.end() - below, 0);
        std::copy_n(carriers.begin(), below, spectrum_.end() - below);
        samples.resize(spectrum_.size());
        Fft(spectrum_.size(), Fft::inverse)(spectrum_.data(), samples.data());
    }

    /// The inverse.
    void to_carriers(const Buffer<Complex>& samples, Span<Complex> carriers) {
        const size_t below = carriers.size() / 2;
        Fft(spectrum_.size(), Fft::forward)(samples.data(), spectrum_.data());
        const auto scaled = [scale = 1.f / spectrum_.size()](Complex value) {
            return value * scale;
        };
        std::transform(spectrum_.end() - below, spectrum_.end(), carriers.begin(), scaled);
        std::transform(spectrum_.begin(), spectrum_.begin() + (carriers.size() - below),
                       carriers.begin() + below, scaled);
    }

private:
    Buffer<Complex> spectrum_;
};

}  // namespace gr::t2mimo
