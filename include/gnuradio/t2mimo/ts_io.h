// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/stage_block.h>
#include <gnuradio/t2mimo/ts_counts.h>

#include <string>
#include <string_view>
#include <vector>

namespace gr::t2mimo {

// Both blocks work on a file, pipe or UDP socket that the caller keeps open while they run.
// Their streams are bytes that form whole 188-byte packets.

/// Reads a transport stream. With a `bit_rate`, it is paced by its PCR and filled to that rate.
/// With a lower `capacity`, packets that are not null come no faster than that.
/// With `senders`, which are numeric addresses, datagrams from other hosts are dropped.
class packet_source : public stage_block {
public:
    using sptr = std::shared_ptr<packet_source>;
    static sptr make(int fd, bool loop = false, double bit_rate = 0,
                     const std::vector<std::string>& senders = {}, double capacity = 0);

    virtual TsCounts counts() const = 0;

    /// Ends the stream after the packets that have been read. Any thread may call it.
    virtual void finish() = 0;

    /// Holds down the delay of a paced input that comes in real time. Call it ten times a
    /// second, from any thread, with the seconds of the stream that a radio has `taken`. Null
    /// packets are then added or left out, to stay a little more than `lead` seconds ahead of it.
    virtual void follow(double taken, double lead) = 0;

    /// Before the flowgraph starts: reads a little more, to be sent later. False at the end.
    virtual bool look_ahead() = 0;
    /// What has been read ahead, until the next call.
    virtual std::string_view waiting() const = 0;

protected:
    using stage_block::stage_block;
};

/// Writes a transport stream. Datagrams leave at `peak_rate` bit/s at most, and with `rtp` get its
/// header. Without `whole_packets`, a file or pipe takes any bytes.
class packet_sink : public stage_block {
public:
    using sptr = std::shared_ptr<packet_sink>;
    static sptr make(int fd, double peak_rate, bool whole_packets = true, bool rtp = false,
                     int datagram_packets = 7);

    virtual uint64_t packets() const = 0;

protected:
    using stage_block::stage_block;
};

}  // namespace gr::t2mimo
