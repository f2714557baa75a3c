// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <map>
#include <optional>

#include "common/bits.h"
#include "stream/ts_aligner.h"

namespace gr::t2mimo {

/// TS 102 773, clause 5.1.
struct T2miPacket {
    enum Type {
        baseband_frame = 0x00,
        auxiliary_cells = 0x01,
        arbitrary_cells = 0x02,
        l1_current = 0x10,
        l1_future = 0x11,
        bias_cells = 0x12,
        timestamp = 0x20,
        addressing = 0x21,
        fef_null = 0x30,
        fef_iq = 0x31,
        fef_composite = 0x32,
        fef_sub_part = 0x33
    };
    int type;
    int superframe;
    Span<const uint8_t> payload;
    bool follows_gap;
    int stream;  ///< Counted in the order in which the streams were met.
};

/// Finds T2-MI packets in a transport stream (clause 6.1): those of the first stream that it
/// meets, and of a second with another t2mi_stream_id, as a composite signal has.
class T2miPackets {
public:
    using Handler = std::function<void(const T2miPacket&)>;

    static constexpr size_t stream_limit = 2;

    /// Without a PID, it takes those on which a packet has a good CRC.
    explicit T2miPackets(std::optional<int> pid);

    void push(Span<const uint8_t> bytes, const Handler& handle);
    void finish(const Handler& handle);

    std::optional<int> pid() const { return streams_.empty() ? given_pid_ : streams_[0].pid; }
    bool saw_transport_stream() const { return saw_transport_stream_; }
    uint64_t good() const { return good_; }
    uint64_t crc_errors() const { return crc_errors_; }
    uint64_t gaps() const { return gaps_; }

private:
    /// The T2-MI packet that is being gathered on one PID.
    struct Pipe {
        Bytes bytes;
        bool in_step = false;
        ts::Packet last{};
    };
    struct Stream {
        int pid, id;
        uint8_t next_count;
    };

    bool is_known(int pid) const;
    void read_aligned(const Handler& handle);
    void read(const ts::Packet& packet, const Handler& handle);
    void gather(int pid, Pipe& pipe, Span<const uint8_t> bytes, const Handler& handle);
    void deliver(int pid, Span<const uint8_t> packet, const Handler& handle);

    ts::Aligner aligner_;
    std::vector<ts::Packet> aligned_;
    std::map<int, Pipe> pipes_;
    std::optional<int> given_pid_;
    std::vector<Stream> streams_;
    bool saw_transport_stream_ = false;
    uint64_t good_ = 0, crc_errors_ = 0, gaps_ = 0;
};

}  // namespace gr::t2mimo
