// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fft.h"

#include <fftw3.h>

#include <algorithm>
#include <map>
#include <mutex>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/fft.cc"
#include <hwy/foreach_target.h>

#include "common/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::HWY_NAMESPACE {

void multiply(Span<Complex> values, const float* factors_re, const float* factors_im) {
    for (size_t at = 0; at < values.size(); at += hn::Lanes(df)) {
        auto* const pairs = reinterpret_cast<float*>(&values[at]);
        Floats re, im;
        hn::LoadInterleaved2(df, pairs, re, im);
        const Floats by_re = load(factors_re + at), by_im = load(factors_im + at);
        hn::StoreInterleaved2(hn::MulSub(re, by_re, im * by_im), hn::MulAdd(re, by_im, im * by_re),
                              df, pairs);
    }
}

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::t2mimo {

HWY_EXPORT(multiply);

namespace {

fftwf_complex* as_fftw(const Complex* values) {
    return reinterpret_cast<fftwf_complex*>(const_cast<Complex*>(values));
}

}  // namespace

/// Letting FFTW measure would cost seconds at start-up, and make the rounding differ from run to
/// run. But the plans that it guesses for large sizes fight the cache, so we hand it such a size
/// as the columns and then the rows of a padded matrix, which saves a third of the time.
struct Fft::Plan {
    static constexpr int rows = 16, padding = 8;

    Plan(int size, Direction direction) {
        const bool split = size >= 8192 && size % (16 * rows) == 0;
        length = split ? size / rows : size;
        Buffer<Complex> in(size), out(size + rows * padding);
        along_row = fftwf_plan_dft_1d(length, as_fftw(in.data()), as_fftw(out.data()), direction,
                                      FFTW_ESTIMATE);
        if (!split) return;
        along_columns = fftwf_plan_many_dft(1, &rows, length, as_fftw(in.data()), nullptr, length,
                                            1, as_fftw(out.data()), nullptr, stride(), 1, direction,
                                            FFTW_ESTIMATE);
        for (int at = 0; at < size; ++at) {
            const double phase = 2 * pi * direction * (at / length) * (at % length) / size;
            twiddles_re.push_back(std::cos(phase));
            twiddles_im.push_back(std::sin(phase));
        }
    }

    int stride() const { return length + padding; }

    void run(const Complex* in, float gain, Complex* out) const {
        thread_local Buffer<Complex> matrix;
        matrix.resize(std::max<size_t>(matrix.size(), (along_columns ? rows + 1 : 1) * stride()));
        Complex* const first = matrix.data();
        if (!along_columns) {
            fftwf_execute_dft(along_row, as_fftw(in), as_fftw(first));
            std::transform(first, first + length, out, [gain](Complex one) { return gain * one; });
            return;
        }
        // Each row is transformed into the place of the one before it.
        fftwf_execute_dft(along_columns, as_fftw(in), as_fftw(first + stride()));
        for (int row = 0; row < rows; ++row) {
            const Span<Complex> values(first + (row + 1) * stride(), length);
            HWY_DYNAMIC_DISPATCH(multiply)
            (values, &twiddles_re[row * length], &twiddles_im[row * length]);
            fftwf_execute_dft(along_row, as_fftw(values.data()), as_fftw(first + row * stride()));
        }
        transpose(first, gain, out);
    }

    /// In squares of two by two.
    void transpose(const Complex* matrix, float gain, Complex* out) const {
        using Two = float __attribute__((vector_size(16), aligned(4), may_alias));
        const size_t step = stride();
        for (size_t column = 0; column < step - padding; column += 2, out += 2 * rows) {
            for (size_t row = 0; row < rows; row += 2) {
                const Complex* const corner = matrix + row * step + column;
                const Two upper = gain * *reinterpret_cast<const Two*>(corner);
                const Two lower = gain * *reinterpret_cast<const Two*>(corner + step);
                *reinterpret_cast<Two*>(out + row) = Two{upper[0], upper[1], lower[0], lower[1]};
                *reinterpret_cast<Two*>(out + rows + row) =
                    Two{upper[2], upper[3], lower[2], lower[3]};
            }
        }
    }

    int length;
    fftwf_plan along_row, along_columns = nullptr;
    std::vector<float> twiddles_re, twiddles_im;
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
    if (plan_->along_columns) return plan_->run(in, 1, out);
    fftwf_execute_dft(plan_->along_row, as_fftw(in), as_fftw(out));
}

void Fft::operator()(const Complex* in, float gain, Complex* out) const {
    plan_->run(in, gain, out);
}

}  // namespace gr::t2mimo
#endif
