// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/radio_losses.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::t2mimo {

namespace {

constexpr int least_gap = 16;           // Samples: above rounding, below any packet.
constexpr double longest_gap = 3600;    // Seconds. A larger jump is a clock being set.
constexpr double loss_window = 0.25;    // Seconds: long enough to hold one prompt arrival.
constexpr double least_loss = 5e-3;     // Seconds: above USB's jitter, below a driver's buffer.
constexpr double slowest_clock = 2e-4;  // How far a radio's crystal may lag the computer's.

}  // namespace

int64_t LossCount::arrive(double time, int count, const std::vector<gr::tag_t>& tags) {
    const int64_t gap = read_tags(tags);
    position_ += gap + count;
    const double late = lateness(time);
    // Samples that catch up were only delayed.
    while (!guesses_.empty() && late < baseline_ - least_loss) {
        const double mistake = std::min(guesses_.back(), baseline_ - late);
        baseline_ -= mistake;
        lost_seconds_ -= mistake;
        if ((guesses_.back() -= mistake) > least_loss) break;
        lost_seconds_ -= guesses_.back();
        guesses_.pop_back();
    }
    baseline_ = std::min(baseline_, late);
    window_start_ = std::min(window_start_, time);
    window_least_ = std::min(window_least_, late);
    if (time > window_start_ + loss_window) close_window(time - std::exchange(window_start_, time));
    return gap;
}

// gr-uhd and gr-soapy tag their first sample and the one after an overflow, but also after
// retuning. Time stamps tell the two apart; without them, an unchanged frequency means an overflow.
int64_t LossCount::read_tags(const std::vector<gr::tag_t>& tags) {
    static const pmt::pmt_t time_key = pmt::intern("rx_time"), tuning_key = pmt::intern("rx_freq");
    int64_t gap = 0;
    bool unmeasured = false;
    for (const gr::tag_t& tag : tags) {
        if (tag.key != time_key) continue;
        const long double time = pmt::to_uint64(pmt::tuple_ref(tag.value, 0)) +
                                 (long double)pmt::to_double(pmt::tuple_ref(tag.value, 1));
        const long double jump = origin_ ? time * rate_ - position_ - *origin_ : 0;
        if (jump > least_gap && jump < longest_gap * rate_) {
            gap = std::llround(jump);
        } else {
            unmeasured = std::abs(jump) > least_gap;
            origin_ = time * rate_ - position_;
        }
    }
    for (const gr::tag_t& tag : tags) {
        if (origin_ || tag.key != tuning_key) continue;
        unmeasured = frequency_ == pmt::to_double(tag.value);
        frequency_ = pmt::to_double(tag.value);
    }
    overflows_ += gap || unmeasured;
    lost_seconds_ += gap / rate_;
    if (unmeasured) explained_windows_ = 2;
    return gap;
}

// A reader that keeps up empties the driver's queue now and then, so the least lateness in a
// window rises only with samples that will never come.
void LossCount::close_window(double length) {
    double excess = std::exchange(window_least_, never) - baseline_;
    if (std::exchange(paused_, false)) {
        if (!silent_beyond_) return;
        excess -= *silent_beyond_ / rate_;
    }
    const bool stamps_tell_all = origin_ && !silent_beyond_;
    if (excess > least_loss && !stamps_tell_all) {
        if (!explained_windows_) guesses_.push_back(excess);
        lost_seconds_ += excess;
        baseline_ += excess;
    } else {
        baseline_ += std::clamp(excess, 0., slowest_clock * length);
    }
    explained_windows_ = std::max(explained_windows_ - 1, 0);
}

void LossCount::restart() {
    overflows_ += std::exchange(guesses_, {}).size();
    origin_.reset();
    frequency_.reset();
    baseline_ = window_start_ = window_least_ = never;
}

int64_t LossCount::backlog(double time) const {
    return std::max(lateness(time) - baseline_, 0.) * rate_;
}

}  // namespace gr::t2mimo
