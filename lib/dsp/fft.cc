// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fft.h"

#include <fftw3.h>

#include <algorithm>
#include <map>
#include <mutex>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/fft.cc"
#include <hwy/foreach_target.h>

#include "common/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::HWY_NAMESPACE {

/// Multiplies each value by one of 16 `fine` factors in turn, and by a `coarse` one for each 16.
void twiddle(Span<const Complex> values, const Complex* coarse, const Complex* fine, Complex* out) {
    constexpr int vectors = 16 / lanes;
    Complexes factors[vectors];
    for (int part = 0; part < vectors; ++part) factors[part] = load(fine + part * lanes);
    for (size_t at = 0; at < values.size(); ++coarse) {
        const Complexes common = splat(*coarse);
        for (int part = 0; part < vectors; ++part, at += lanes)
            store(load(&values[at]) * (factors[part] * common), out + at);
    }
}

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::t2mimo {

HWY_EXPORT(twiddle);

namespace {

fftwf_complex* as_fftw(const Complex* values) {
    return reinterpret_cast<fftwf_complex*>(const_cast<Complex*>(values));
}

}  // namespace

/// Letting FFTW measure would cost seconds at start-up, and make the rounding differ from run to
/// run. But the plans that it guesses for large sizes fight the cache, so we hand it such a size
/// as the columns and then the rows of a padded matrix, which saves a third of the time.
struct Fft::Plan {
    static constexpr int rows = 16, padding = 24, fine_twiddles = 16;

    Plan(int whole, Direction direction) : size(whole) {
        const bool split = size >= 8192 && size % (2 * fine_twiddles * rows) == 0;
        length = split ? size / rows : size;
        Buffer<Complex> in(size), out(size + rows * padding);
        along_row = fftwf_plan_dft_1d(length, as_fftw(in.data()), as_fftw(out.data()), direction,
                                      FFTW_ESTIMATE);
        if (!split) return;
        along_columns = fftwf_plan_many_dft(1, &rows, length, as_fftw(out.data()), nullptr,
                                            stride(), 1, as_fftw(out.data()), nullptr, stride(), 1,
                                            direction, FFTW_ESTIMATE);
        for (int row = 0; row < rows; ++row) {
            for (int column = 0; column < length; ++column) {
                const Complex factor(std::polar(1.0, 2 * pi * direction * row * column / size));
                if (column < fine_twiddles) fine.push_back(factor);
                if (column % fine_twiddles == 0) coarse.push_back(factor);
            }
        }
    }

    int stride() const { return length + padding; }

    /// Returns the output, with a spare row behind it. In a matrix, item n is in row n % rows.
    Complex* transform(const Fill& fill) const {
        thread_local Buffer<Complex> memory;
        const size_t matrix_size = along_columns ? rows * stride() : round_up(size, 8);
        memory.resize(std::max(memory.size(), matrix_size + length));
        Complex *const matrix = memory.data(), *const spare = matrix + matrix_size;
        if (!along_columns) {
            fill(0, {spare, size_t(size)});
            fftwf_execute_dft(along_row, as_fftw(spare), as_fftw(matrix));
            return matrix;
        }
        for (int row = 0; row < rows; ++row)
            fill(row * length, {matrix + row * stride(), size_t(length)});
        fftwf_execute_dft(along_columns, as_fftw(matrix), as_fftw(matrix));
        for (int row = 0; row < rows; ++row) {
            const Span<const Complex> values(matrix + row * stride(), length);
            HWY_DYNAMIC_DISPATCH(twiddle)
            (values, &coarse[row * length / fine_twiddles], &fine[row * fine_twiddles], spare);
            fftwf_execute_dft(along_row, as_fftw(spare), as_fftw(values.data()));
        }
        return matrix;
    }

    /// In squares of two by two.
    void transpose(const Complex* matrix, float gain, Span<Complex> output) const {
        using Two = float __attribute__((vector_size(16), aligned(4), may_alias));
        const size_t step = stride();
        for (Complex* out = output.begin(); out < output.end(); out += 2 * rows, matrix += 2) {
            for (size_t row = 0; row < rows; row += 2) {
                const Complex* const corner = matrix + row * step;
                const Two upper = gain * *reinterpret_cast<const Two*>(corner);
                const Two lower = gain * *reinterpret_cast<const Two*>(corner + step);
                *reinterpret_cast<Two*>(out + row) = Two{upper[0], upper[1], lower[0], lower[1]};
                *reinterpret_cast<Two*>(out + rows + row) =
                    Two{upper[2], upper[3], lower[2], lower[3]};
            }
        }
    }

    int size, length;
    fftwf_plan along_row, along_columns = nullptr;
    /// The twiddle factors by row. A whole table of them would push the matrix out of the cache.
    std::vector<Complex> coarse, fine;
};

Fft::Fft(int size, Direction direction) {
    static std::mutex mutex;
    // Never destroyed, since a flowgraph may still run while the program exits.
    static auto& plans = *new std::map<std::pair<int, Direction>, Plan>;
    const std::lock_guard lock(mutex);
    // GNU Radio's own blocks plan too, under a lock that we cannot take.
    if (plans.empty()) fftwf_make_planner_thread_safe();
    plan_ = &plans.try_emplace({size, direction}, size, direction).first->second;
}

void Fft::operator()(const Complex* in, Complex* out) const {
    if (!plan_->along_columns)
        return fftwf_execute_dft(plan_->along_row, as_fftw(in), as_fftw(out));
    (*this)([in](int first, Span<Complex> row) { std::copy_n(in + first, row.size(), row.data()); },
            1, out);
}

void Fft::operator()(const Fill& fill, float gain, Complex* out) const {
    const Span<Complex> output(out, plan_->size);
    const Complex* const result = plan_->transform(fill);
    if (plan_->along_columns) return plan_->transpose(result, gain, output);
    std::transform(result, result + output.size(), out, [gain](Complex one) { return gain * one; });
}

void Fft::operator()(const Fill& fill, const Take& take) const {
    const int size = plan_->size;
    Complex* const result = plan_->transform(fill);
    if (!plan_->along_columns) {
        take(-size / 2, {result + size - size / 2, size_t(size / 2)});
        return take(0, {result, size_t(size - size / 2)});
    }
    const Span<Complex> piece(result + Plan::rows * plan_->stride(), plan_->length);
    for (int first = -size / 2; first < size / 2; first += piece.size()) {
        plan_->transpose(result + (first + size) % size / Plan::rows, 1, piece);
        take(first, piece);
    }
}

}  // namespace gr::t2mimo
#endif
