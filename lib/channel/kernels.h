// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <vector>

#include "common/span.h"

namespace gr::t2mimo::channel_kernels {

/// The kernels that say so round their length up to a multiple of this, and need room for it.
inline constexpr size_t granule = 64;

constexpr size_t padded(size_t count) { return (count + granule - 1) / granule * granule; }

/// Sixteen xoshiro128++ generators, so that every instruction set draws the same numbers.
using RandomState = std::array<std::array<uint32_t, 16>, 4>;

/// Complex Gaussian samples of the given power. Rounds up.
void gaussian(RandomState& state, float power, Span<Complex> out);

/// out[i] = the sum of taps[k] * newest[i - k]. Rounds up.
void filter(const Complex* newest, Span<const float> taps, Span<Complex> out);

/// out[i] += (gain + i * slope) * in[i].
void add_scaled(const Complex* in, Complex gain, Complex slope, Span<Complex> out);

/// out[i] = exp(j * angles[i]). Rounds up.
void phasors(const float* angles, Span<Complex> out);

/// samples[i] *= factors[i].
void multiply(const Complex* factors, Span<Complex> samples);

/// Clips I and Q at full_scale and, unless bits is 0, rounds them to the middle of their step.
void convert(float full_scale, int bits, Span<Complex> samples);

}  // namespace gr::t2mimo::channel_kernels
