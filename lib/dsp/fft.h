// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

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
    /// The same times `gain`, at no further cost for a large size. `out` need not be aligned.
    void operator()(const Complex* in, float gain, Complex* out) const;

private:
    struct Plan;
    const Plan* plan_;
};

}  // namespace gr::t2mimo
