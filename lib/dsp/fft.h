// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>

#include "common/buffer.h"
#include "common/span.h"

namespace gr::t2mimo {

/// An unscaled DFT. Plans are made once for each size and kept.
class Fft {
public:
    enum Direction { forward = -1, inverse = 1 };
    Fft(int size, Direction direction);

    /// The two must differ, and be aligned as a Buffer is. The input is left as it was.
    void operator()(const Complex* in, Complex* out) const;

    /// For the steps before and after a large transform, which then work within the cache. `fill`
    /// writes the input from item `first` on, and may overrun by a vector. `take` gets the output
    /// in rising order of frequency, from item -size / 2 on.
    using Fill = std::function<void(int first, Span<Complex> piece)>;
    using Take = std::function<void(int first, Span<const Complex> piece)>;
    void operator()(const Fill& fill, const Take& take) const;
    /// The output times `gain`, at no further cost for a large size. `out` need not be aligned.
    void operator()(const Fill& fill, float gain, Complex* out) const;

private:
    struct Plan;
    const Plan* plan_;
};

}  // namespace gr::t2mimo
