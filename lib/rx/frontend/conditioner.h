// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "dsp/fft.h"
#include "rx/frontend/kernels.h"

namespace gr::t2mimo {

/// Finds steady carriers that do not belong to an OFDM signal, and subtracts them.
class ToneCanceller {
public:
    void process(Span<Complex> chunk);

private:
    void detect(Span<const Complex> chunk);
    bool cancel(double& frequency, Span<Complex> chunk);

    std::vector<double> frequencies_;  ///< In radians per sample.
    Buffer<Complex> work_, spectrum_;
    unsigned chunks_ = 0;
};

/// Mends what radios and their surroundings do to samples: values that are not finite, impulses,
/// DC, I/Q imbalance and carriers. It leaves a signal without these exactly as it is.
class Conditioner {
public:
    static constexpr int chunk_size = 1 << 16;

    /// The chunk must have room for chunk_size samples, even if it is the last and has fewer.
    void process(Complex* chunk, int count);

private:
    void remove_offset_and_image(const Moments& moments, Span<Complex> chunk);

    /// Sums that fade over some 32 chunks.
    std::complex<double> sum_, square_sum_;
    double energy_ = 0, count_ = 0;
    ToneCanceller tones_;
};

}  // namespace gr::t2mimo
