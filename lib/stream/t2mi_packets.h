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
        l1_current = 0x10,
        l1_future = 0x11,
        timestamp = 0x20,
        addressing = 0x21
    };
    int type;
    int superframe;
    Span<const uint8_t> payload;
    bool follows_gap;
};

/// Finds the packets of one T2-MI stream in a transport stream (clause 6.1). Of a composite feed's
/// streams it keeps to the first that it meets.
class T2miPackets {
public:
    using Handler = std::function<void(const T2miPacket&)>;

    /// Without a PID, it takes the first on which a packet has a good CRC.
    explicit T2miPackets(std::optional<int> pid);

    void push(Span<const uint8_t> bytes, const Handler& handle);
    void finish(const Handler& handle);

    std::optional<int> pid() const { return pid_; }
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

    void read_aligned(const Handler& handle);
    void read(const ts::Packet& packet, const Handler& handle);
    void gather(int pid, Pipe& pipe, Span<const uint8_t> bytes, const Handler& handle);
    void deliver(Span<const uint8_t> packet, const Handler& handle);

    ts::Aligner aligner_;
    std::vector<ts::Packet> aligned_;
    std::map<int, Pipe> pipes_;
    std::optional<int> pid_, stream_;
    uint8_t next_count_ = 0;
    bool saw_transport_stream_ = false;
    uint64_t good_ = 0, crc_errors_ = 0, gaps_ = 0;
};

}  // namespace gr::t2mimo
