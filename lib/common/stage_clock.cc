// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/stage_clock.h"

#include <ctime>
#include <utility>

namespace gr::t2mimo {

namespace {

thread_local StageClock* running = nullptr;

double thread_seconds() {
    timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

}  // namespace

StageClock::StageClock() : outer_(std::exchange(running, this)), last_(thread_seconds()) {}
StageClock::~StageClock() { running = outer_; }

void lap(const char* stage) {
    if (!running) return;
    const double now = thread_seconds();
    running->seconds_[stage] += now - std::exchange(running->last_, now);
}

}  // namespace gr::t2mimo
