// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <deque>
#include <optional>

#include "stream/baseband_deframer.h"
#include "stream/eit_restorer.h"

namespace gr::t2mimo {

/// Puts the packets of a common PLP back in place of a data PLP's null packets (annex D): at
/// their own time where ISSY shows the two to be co-timed, and otherwise at the next chance.
class PlpMerger {
public:
    /// The most packets that it holds of either stream while it waits for the other.
    static constexpr size_t hold_limit = 1 << 17;

    /// One call's worth from a deframer.
    struct Input {
        Span<const uint8_t> packets;
        Span<const ClockMark> marks;
        double frame_start;  ///< Of the interleaving frame, in elementary periods.
        bool has_issy;
    };

    /// Of the two PLPs' interleaving frames, in elementary periods. They tell how long a packet
    /// can be kept waiting by a common PLP that has nothing to send.
    void set_periods(double data, double common);
    void push(bool is_common, const Input& input, Bytes& out);
    void finish(Bytes& out);

    uint64_t merged_packets() const { return merged_; }
    /// Those of the common PLP that found no null packet to replace.
    uint64_t unplaced_packets() const { return unplaced_; }

private:
    struct Reading {
        int64_t packet;
        double time;
    };
    /// The first and the latest reading of a clock in a run of packets.
    struct Clock {
        void add(Reading reading);
        std::optional<double> packet_period() const;
        std::optional<Reading> first, last;
    };
    /// The packets of one stream since it was last interrupted.
    struct Run {
        void read_issy(uint32_t field, int64_t packet, std::optional<double> frame_start);
        std::optional<double> packet_period() const;
        int64_t end() const { return first + packets.size(); }

        std::deque<ts::Packet> packets;
        int64_t first = 0;    ///< The number of the oldest one held.
        Clock input, output;  ///< By ISCR and by TTO.
        double wrap = 0;      ///< Of ISCR.
        bool has_issy = true;
    };

    /// The data PLP's packets before this one came in frames that began by this time.
    struct Arrival {
        int64_t end;
        double time;
    };

    bool untimed() const;
    std::optional<int64_t> find_offset(bool assume_rate) const;
    bool knows_slot(int64_t packet) const;
    void release(bool flush, Bytes& out);
    void fill_slot(std::optional<int64_t> offset, ts::Packet& packet);
    void pop_common();
    void drop_common();

    Run data_, common_;
    EitRestorer restorer_;
    bool in_sdt_other_ = false;
    std::deque<Arrival> arrivals_;
    double patience_ = INFINITY;
    /// When the latest frame began, and the latest that brought a packet of the common PLP.
    double now_ = 0, common_busy_ = -INFINITY;
    uint64_t merged_ = 0, unplaced_ = 0;
};

}  // namespace gr::t2mimo
