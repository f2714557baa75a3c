// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/ts_counts.h>

#include <deque>
#include <map>
#include <optional>

#include "common/span.h"
#include "stream/ts_clock.h"

namespace gr::t2mimo::ts {

/// Turns a stream of any lower rate into one of a fixed rate that plays at the same speed.
/// Each packet is due at a time interpolated between the PCRs around it, and takes the first free
/// slot from then on; each programme's PCR is set to its own clock's time there. Null packets are
/// removed, and fill the gaps.
class Pacer {
public:
    /// With a lower `capacity`, packets that are not null come no faster than that.
    explicit Pacer(double bit_rate, double capacity = 0);

    /// Throws std::invalid_argument once the stream is ten seconds behind, which is no burst.
    void push(const Packet& packet);
    /// Schedules the packets that wait for the next PCR without it.
    void flush();
    /// Flushes, and breaks the time line: the next PCRs will not follow from the last.
    void interrupt();
    /// Adds silence after an interruption.
    void pad(double seconds) { horizon_ = (horizon() + seconds) * ticks_per_second; }
    /// Leaves out so much of the null packets to come, which makes all that follows earlier.
    void skip(double seconds) { unskipped_ += seconds * ticks_per_second / slot_ticks_; }
    /// Fills as many slots as are settled, and returns how many.
    size_t pull(Span<Packet> slots);
    /// In place of pull(), where only the counts are wanted.
    void discard();

    /// Throws std::invalid_argument if the stream so far is too fast on average.
    void check_rate() const;
    /// Throws as well if at its peaks a packet waits for more than a second.
    void check_rates() const;

    /// The seconds of output that are settled, pulled or not.
    double horizon() const { return std::max(horizon_, busy_until_) / ticks_per_second; }
    /// Sets those that concern pacing.
    void add_counts(TsCounts& counts) const;

private:
    struct Entry {
        Packet packet;
        ProgrammeClock::Step step;
        ProgrammeClock::Stamp stamp;
        int64_t slot;
    };
    /// So many packets that are not null were due by this time.
    struct Load {
        double time, packets;
    };

    void examine(bool flushing);
    std::optional<int> find_leader(bool flushing) const;
    double guess(size_t packets) const;
    void schedule(size_t end, double ticks, bool guessed);
    void measure_peak();
    double input_rate() const;
    void refuse(const char* when, double rate) const;

    double capacity_, slot_ticks_, packet_ticks_;  ///< The last is a packet's time at the capacity.
    std::deque<Entry> queue_;
    size_t scheduled_ = 0;  ///< The entries at the front that have their slot.
    size_t examined_ = 0;   ///< The entries at the front whose PCRs have been looked at.

    std::map<int, ProgrammeClock> clocks_;  ///< By PID.
    std::optional<int> leader_;             ///< The PID whose clock paces the stream.
    double horizon_ = 0, ticks_per_packet_;
    double busy_until_ = 0;             ///< When the last packet scheduled will have been sent.
    int64_t last_slot_ = 0, slot_ = 0;  ///< The last one given out, and the last one pulled.

    double measured_ticks_ = 0, measured_packets_ = 0;
    double packets_ = 0, longest_wait_ = 0, peak_rate_ = 0;
    Load idle_{};                    ///< When the output last had a slot to spare.
    double burst_rate_ = 0;          ///< From such a time to the longest wait.
    std::deque<Load> hull_{{0, 0}};  ///< Where the stream's busiest stretch may yet begin.
    double unskipped_ = 0;           ///< Slots that are still to be left out.
    uint64_t null_packets_ = 0, late_packets_ = 0;
};

}  // namespace gr::t2mimo::ts
