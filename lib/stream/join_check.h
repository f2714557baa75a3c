// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <map>
#include <optional>
#include <unordered_map>

#include "common/span.h"
#include "stream/ts_packet.h"

namespace gr::t2mimo {

/// An ISSY field, or without one a place where packets are missing.
struct ClockMark {
    size_t offset;  ///< Of the packet in the output.
    std::optional<uint32_t> issy;
    bool late = false;  ///< The packet began in an earlier interleaving frame.
    /// The packets before this one, with and without the deleted null packets.
    int64_t packet = 0, record = 0;
};

/// A place where whole frames can be missing unseen: the start of a TI block, or the end of a loss.
struct Join {
    int frame;          ///< The baseband frame that follows it, within its interleaving frame.
    size_t offset;      ///< Of the output when it came.
    size_t marks;       ///< How many came before it.
    int bits_before;    ///< Of a packet without a CRC that lies across it; otherwise 0.
    bool follows_loss;  ///< Nothing lies across it, because the break is known.
    bool starts_packet;
    int64_t packet;  ///< The number of the first packet that begins after it.
};

/// Looks for frames that went missing although SYNCD agrees, which happens whenever they held a
/// whole number of packets. ISCR tells of them if there is one, and else the continuity counters.
class JoinCheck {
public:
    /// For each baseband frame that follows a break, the least number of its first whole packet.
    using Breaks = std::map<int, int64_t>;

    /// Takes what one call of the deframer gave, from `start` in its output on.
    Breaks find_breaks(Span<const uint8_t> output, size_t start, Span<const ClockMark> marks,
                       Span<const Join> joins);
    /// The deframer has counted so many more packets than it had when we last looked.
    void renumber(int64_t packets) { by_packet_.last_packet += packets; }

private:
    /// ISCR against a count of packets, which at a constant rate is a straight line.
    struct Clock {
        /// How far the reading lies off the line, in packets and modulo ISCR's range; 0 if it is
        /// on it, and nothing if the readings so far form no line.
        std::optional<double> add(int64_t packet, uint32_t field);
        double period() const { return ticks / packets; }
        int64_t missing(double misfit, int64_t counted) const;

        int64_t last_packet = 0;
        std::optional<double> last_time;
        double wrap = 0, ticks = 0, packets = 0, jitter = 0;
        int fits = 0;  ///< Readings in a row that lay on the line.
        /// The packets between the line's first readings, and whether another number has fitted.
        /// Only that shows that ISCR does not run through its whole range from one to the next.
        double first_count = 0;
        bool proven = false;
    };
    struct Counter {
        int value = 0, steps = 0;  ///< The steps in a row that were right.
        int64_t stretch = -1;      ///< When it was last seen.
    };

    /// Returns how many joins the clock has judged.
    size_t check_clock(Span<const ClockMark> marks, Span<const Join> joins, Breaks& breaks);
    bool counters_jump(Span<const uint8_t> packets, int bits_before);
    void distrust_counters() { unbroken_since_ = ++stretch_; }

    /// A transmitter that reads a file as fast as it can gives deleted packets no time.
    Clock by_packet_, by_record_;
    bool interrupted_ = false;  ///< Since the last ISCR.

    std::unordered_map<int, Counter> counters_;  ///< By PID.
    /// Stretches of packets between joins are numbered.
    int64_t stretch_ = 0, unbroken_since_ = 0;
};

}  // namespace gr::t2mimo
