// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/acquisition/pairing_search.h"

#include <array>
#include <cmath>

#include "params/numerology.h"
#include "rx/frontend/sample_store.h"

namespace gr::t2mimo {

namespace {

/// In super-frames from the origin. A gap is measured too short more often than too long, so the
/// first goes on in the direction in which the offset has moved.
constexpr std::array trials{0, 1, -1, 2, -2, 3, -3};
/// Inputs that come in step are both held only if they lie no further apart.
constexpr double widest_offset = SampleStore::capacity - frame_sample_limit;

}  // namespace

void PairingSearch::confirm(double offset) { trusted_ = origin_ = tried_ = offset, trial_ = 0; }

int PairingSearch::refute(double offset, double super_frame, double tolerance) {
    if (std::abs(offset - tried_) > tolerance) origin_ = offset, trial_ = 0;
    tried_ = offset;
    if (std::abs(origin_ - trusted_) <= tolerance) return 0;
    const int direction = origin_ > trusted_ ? 1 : -1, from = trials[trial_];
    const auto is_held = [&](int trial) {
        return std::abs(origin_) > widest_offset ||
               std::abs(origin_ + direction * trial * super_frame) <= widest_offset;
    };
    do {
        trial_ = (trial_ + 1) % trials.size();
    } while (!is_held(trials[trial_]));
    const int step = direction * (trials[trial_] - from);
    tried_ += step * super_frame;
    return step;
}

}  // namespace gr::t2mimo
