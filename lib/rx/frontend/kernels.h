// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include "common/span.h"

#include "common/bfloat16.h"

// The front end's per-sample loops. Unless a comment says otherwise, they work in whole vectors,
// so their arrays must be Buffers or have as much room behind them.

namespace gr::t2mimo {

/// A carrier's value in half the memory of a Complex.
struct PackedComplex {
    BFloat16 im, re;
    operator Complex() const { return {re, im}; }
};

/// The factor gain * e^(j (phase + i * step)) for item i.
struct Rotation {
    double phase = 0, step = 0;
    float gain = 1;
    Rotation from(int item) const { return {phase + item * step, step, gain}; }
};

/// With `mirror`, the input is conjugated first.
void rotate(Span<const Complex> in, bool mirror, const Rotation& rotation, Complex* out);
void rotate_and_pack(Span<const Complex> in, const Rotation& rotation, PackedComplex* out);
/// Adds the rotation's factors themselves, which make a tone.
void add_tone(const Rotation& tone, Span<Complex> samples);

/// The sum of first[i] * conj(second[i]). Reads no more than `count` items.
Complex correlate(const Complex* first, const Complex* second, int count);

struct Moments {
    Complex sum, square_sum;
    float energy, peak_power;
};
/// `samples` must be a multiple of 16 long.
Moments moments(Span<const Complex> samples);
/// Sets each sample x to (x - offset) - image * conj(x - offset).
void correct_front_end(Complex offset, Complex image, Span<Complex> samples);

/// Complex values kept as two arrays, which suits SIMD.
template <class Float>
struct Planes {
    Float *re, *im;
    Complex operator[](int index) const { return {re[index], im[index]}; }
    Planes operator+(int offset) const { return {re + offset, im + offset}; }
    operator Planes<const Float>() const { return {re, im}; }
    void set(int index, Complex value) const { re[index] = value.real(), im[index] = value.imag(); }
};

}  // namespace gr::t2mimo
