// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/ts_counts.h>

#include "stream/ts_aligner.h"
#include "stream/ts_continuity.h"
#include "stream/ts_listener.h"
#include "stream/ts_pacer.h"

namespace gr::t2mimo::ts {

/// Whole packets from a file, pipe or UDP socket: as they are, or paced to a bit rate.
/// An input that is empty, no transport stream or too fast throws std::invalid_argument,
/// from the constructor if it is a stored file, which is read through first if it is paced.
class Reader {
public:
    /// A `bit_rate` of 0 means unpaced. Pacer explains `capacity`.
    Reader(Descriptor input, bool loop, double bit_rate, double capacity = 0);

    /// How many packets were ready after a short wait, perhaps none; nothing at the end.
    std::optional<size_t> read(Span<Packet> packets);

    /// Reads once more, unpaced, and keeps the packets for read(). Returns false at the end.
    bool look_ahead();
    Span<const Packet> waiting() const {
        return {packets_.data() + taken_, packets_.size() - taken_};
    }

    /// Keeps a live input's output only `lead` seconds ahead of a consumer that has taken `taken`
    /// seconds of it at the wall clock's `time`. The lead is then restored whenever it has grown.
    void follow(double lead, double taken, double time) {
        least_lead_ = lead;
        consumer_began_ = time - taken;
        consumer_seen_ = time;
    }

    /// Ends the input here. read() still gives every packet that has come.
    void finish();

    /// Leaves the input alone until the next read, so that its owner may close it.
    void rest();

    TsCounts counts() const;

private:
    void rehearse();
    size_t pull(Span<Packet> packets);
    bool fill();
    void end_pass();
    void keep_alive(bool drained);
    void shed(double lead, double now);

    Descriptor input_;
    bool loop_, finishing_ = false, ended_ = false;
    std::optional<Listener> listener_;
    Aligner aligner_;
    Continuity continuity_;
    std::optional<Pacer> pacer_;
    std::vector<uint8_t> bytes_;
    std::vector<Packet> packets_;
    size_t taken_ = 0;  ///< Of packets_.
    TsCounts counts_, rehearsed_;
    uint64_t passed_packets_ = 0;  ///< How many had been read when the input last ended.
    /// By the wall clock, in seconds: when a live input began, and when its output would run dry.
    std::optional<double> began_;
    double dry_at_ = 0, horizon_ = 0;
    /// In seconds. What a transmitter needs is one frame, and time to work on it.
    double least_lead_ = 0.4;
    std::optional<double> consumer_seen_;
    double consumer_began_ = 0, skipped_ = 0, window_end_ = 0, lowest_lead_ = 0;
};

}  // namespace gr::t2mimo::ts
