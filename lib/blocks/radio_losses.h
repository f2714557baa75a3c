// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tags.h>

#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

namespace gr::t2mimo {

/// Counts what a receiving radio loses: exactly where it has time stamps, and otherwise by
/// comparing the samples that came with the time that passed.
class LossCount {
public:
    /// `silent_beyond` is how many samples a driver that never reports an overflow can hold.
    LossCount(double rate, std::optional<int64_t> silent_beyond)
        : rate_(rate), silent_beyond_(silent_beyond) {}

    /// Notes `count` samples that arrived at `time`, with the tags on the first of them.
    /// Returns how many are known to be missing just before them.
    int64_t arrive(double time, int count, const std::vector<gr::tag_t>& tags);
    /// The driver was left waiting, so lateness may be a backlog and no loss.
    void note_pause() { paused_ = true; }
    /// The stream starts again, which is no loss.
    void restart();

    uint64_t overflows() const { return overflows_ + guesses_.size(); }
    double lost_seconds() const { return lost_seconds_; }
    /// How many samples the radio had taken by `time` that have not yet arrived.
    int64_t backlog(double time) const;

private:
    int64_t read_tags(const std::vector<gr::tag_t>& tags);
    void close_window(double length);
    double lateness(double time) const { return time - position_ / rate_; }

    static constexpr double never = std::numeric_limits<double>::infinity();
    const double rate_;
    const std::optional<int64_t> silent_beyond_;
    uint64_t overflows_ = 0;
    double lost_seconds_ = 0;
    int64_t position_ = 0;               ///< Samples so far, with those known to be missing.
    std::optional<long double> origin_;  ///< The radio's time at position 0, in samples.
    std::optional<double> frequency_;
    double baseline_ = never;  ///< The lateness of samples that have not waited in a queue.
    double window_start_ = never, window_least_ = never;
    bool paused_ = false;
    int explained_windows_ = 0;    ///< Lateness in so many more is due to a reported overflow.
    std::vector<double> guesses_;  ///< Each loss that only the clock has shown, in seconds.
};

}  // namespace gr::t2mimo
