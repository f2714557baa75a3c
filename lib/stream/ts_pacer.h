// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <deque>
#include <map>
#include <optional>

#include "common/span.h"
#include "stream/ts_packet.h"

namespace gr::t2mimo::ts {

/// Turns a stream of any lower rate into one of a fixed rate that plays at the same speed.
/// Each packet is due at a time interpolated between the PCRs around it, and takes the first free
/// slot from then on; its PCR is corrected by the wait. Null packets are removed, and fill the
/// gaps.
class Pacer {
public:
    explicit Pacer(double bit_rate);

    void push(const Packet& packet);
    /// Schedules the packets that wait for the next PCR without it.
    void flush() { schedule(guess(queue_.size() - scheduled_)); }
    /// Flushes, and breaks the time line: the next PCR will not follow from the last.
    void interrupt();
    /// Adds silence after an interruption.
    void pad(double seconds) { horizon_ += seconds * ticks_per_second; }
    /// Fills as many slots as are settled, and returns how many.
    /// Throws std::invalid_argument if the stream has fallen a second behind.
    size_t pull(Span<Packet> slots);
    /// Throws std::invalid_argument if the stream so far is too fast on average.
    void check_rate() const;

    /// The seconds of output that are settled, pulled or not.
    double horizon() const { return horizon_ / ticks_per_second; }
    double input_rate() const;
    uint64_t null_packets() const { return null_packets_; }
    uint64_t discontinuities() const { return epoch_; }

private:
    struct Entry {
        Packet packet;
        double due;
        uint64_t epoch;
    };
    struct Stamp {
        int pid;
        int64_t pcr;
    };

    bool is_clock(const Stamp& stamp);
    double guess(size_t packets) const;
    void schedule(double ticks);
    void restamp(Entry& entry, double now);
    void refuse(double rate) const;

    double bit_rate_, slot_ticks_;
    std::deque<Entry> queue_;
    size_t scheduled_ = 0;  ///< The entries at the front that have their time.

    std::optional<Stamp> clock_, rival_;  ///< The last PCR followed; the first other one since.
    double horizon_ = 0, ticks_per_packet_;
    double measured_ticks_ = 0, measured_packets_ = 0;
    uint64_t epoch_ = 0;  ///< Counts the breaks in the time line.

    uint64_t slot_ = 0, null_packets_ = 0;
    std::map<int, uint64_t> stamped_epochs_;  ///< By PID.
    double busy_since_ = 0, busy_packets_ = 0;
};

}  // namespace gr::t2mimo::ts
