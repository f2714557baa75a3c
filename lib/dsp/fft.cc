// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fft.h"

#include <fftw3.h>

#include <map>
#include <mutex>

namespace gr::t2mimo {

namespace {

fftwf_complex* as_fftw(const Complex* values) {
    return reinterpret_cast<fftwf_complex*>(const_cast<Complex*>(values));
}

}  // namespace

Fft::Fft(int size, Direction direction) {
    static std::mutex mutex;
    // Never destroyed, since a flowgraph may still run while the program exits.
    static auto& plans = *new std::map<std::pair<int, Direction>, fftwf_plan>;
    const std::lock_guard lock(mutex);
    // GNU Radio's own blocks plan too, under a lock that we cannot take.
    if (plans.empty()) fftwf_make_planner_thread_safe();
    fftwf_plan& plan = plans[{size, direction}];
    if (!plan) {
        // Measuring would cost seconds at start-up, and make the rounding differ from run to run.
        Buffer<Complex> in(size), out(size);
        plan = fftwf_plan_dft_1d(size, as_fftw(in.data()), as_fftw(out.data()), direction,
                                 FFTW_ESTIMATE);
    }
    plan_ = plan;
}

void Fft::operator()(const Complex* in, Complex* out) const {
    fftwf_execute_dft(plan_, as_fftw(in), as_fftw(out));
}

}  // namespace gr::t2mimo
