// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include <vector>

#include "common/buffer.h"
#include "common/span.h"
#include "dsp/fft.h"

// Carrier k is at bin (k - K_c) mod N of the FFT.

namespace gr::t2mimo {

/// Cancels peaks with pulses made of the reserved tones (clause 9.6.2).
class ToneReserver {
public:
    explicit ToneReserver(const ModeParameters& mode);

    /// Changes the N time samples of a symbol, scaled as in clause 9.5, in the reserved bins alone.
    void reduce(Span<Complex> symbol, Span<const int> reserved_bins);

private:
    /// A pulse of height 1 at sample 0, twice over so that every cyclic shift is contiguous.
    struct Kernel {
        std::vector<int> bins;
        Buffer<Complex> pulse;
    };
    const Kernel& kernel_of(Span<const int> bins);

    int size_, iterations_;
    float clip_level_;
    float limit_per_tone_;        ///< A_max over N_TR.
    std::vector<Complex> turns_;  ///< exp(-2 pi j n / N).
    std::vector<Kernel> kernels_;
    std::vector<Complex> tones_, directions_;
};

/// Moves outer constellation points outwards where that lowers a peak (clause 9.6.1).
class ConstellationExtender {
public:
    explicit ConstellationExtender(const ModeParameters& mode);

    /// Changes a symbol's N bins, whose cells have unit power. A component of a data bin may move
    /// if it is at the outer level of a constellation in use, which no other has as an inner level.
    void extend(Span<Complex> spectrum, Span<const int> data_bins);

private:
    float extended(float component, float clipped) const;

    int size_;
    float clip_level_, gain_, limit_;
    std::vector<float> outer_levels_;
    Fft to_time_, to_frequency_;
    Buffer<Complex> padded_, samples_, clipped_;
};

}  // namespace gr::t2mimo
