// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>

#include "common/buffer.h"
#include "params/received_cell.h"
#include "rx/frontend/kernels.h"

// The per-carrier loops of estimation and equalising. They work in whole vectors, so their arrays
// must be Buffers or have as much room behind them.

namespace gr::t2mimo {

/// Two arrays of floats that hold complex values, with room for kernels to overrun.
class PlaneBuffer {
public:
    explicit PlaneBuffer(int size = 0) : stride_(round_up(size, 16) + 16), values_(2 * stride_) {}
    Planes<float> planes() { return {values_.data(), values_.data() + stride_}; }
    Planes<const float> planes() const { return {values_.data(), values_.data() + stride_}; }

private:
    int stride_;
    Buffer<float> values_;
};

/// out[i] is the sum of weights[row] * rows[row][i].
void weighted_sum(Span<const float* const> rows, const float* weights, Span<float> out);
/// out[i] is the sum of taps[t] * in[i + t].
void filter(Planes<const float> in, Span<const Complex> taps, int count, Planes<float> out);
/// Draws straight lines through `count` + 1 points that lie `step` apart in `out`.
void interpolate_linearly(const float* points, int count, int step, float* out);

/// Takes each value from the carrier at its place.
void subtract(Span<const Complex> values, PackedComplex* carriers);

/// What one receive antenna has of one symbol.
struct SymbolView {
    const PackedComplex* values;
    Rotation correction;  ///< Takes the common phase and timing error out of the values.
    /// The channel from each transmit antenna lies `share` of the way from one to the other.
    std::array<Planes<const float>, 2> before, after;
    float share;
    const float* weights;  ///< With `weight`, the inverse of each carrier's noise amplitude.
    float weight;

    Complex channel(int transmit_antenna, int carrier) const {
        const Complex first = before[transmit_antenna][carrier];
        return first + (after[transmit_antenna][carrier] - first) * share;
    }
};

/// The channel as the values met it: with their phase error.
void channel_of(const SymbolView& view, int transmit_antenna, Span<Complex> out);

/// Makes the noise of two antennas independent: on each carrier the second antenna becomes
/// (second - coupling * first) * gain.
struct Whitening {
    Planes<const float> coupling;
    const float* gain;
};

/// Joins one or two receive antennas into a cell for each carrier, or from two transmit antennas
/// into a slot. `whitening` may be null.
void equalise(Span<const SymbolView> views, const Whitening* whitening, int transmit_antennas,
              int carriers, ReceivedCell* out);

}  // namespace gr::t2mimo
