// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <map>
#include <optional>
#include <vector>

#include "common/span.h"

// Transport streams in RTP (RFC 3550 and 2250). Times are in seconds, by any steady clock.

namespace gr::t2mimo::ts {

inline constexpr size_t rtp_header_size = 12;

/// Takes the transport stream out of datagrams, bare or in RTP of any payload type. RTP datagrams
/// are put back in order; those that are repeated or too late are left out.
class RtpReader {
public:
    /// A missing datagram is given up when so many wait behind it, or one has waited so long.
    static constexpr size_t window = 256;
    static constexpr double patience = 0.2;

    /// Appends to `stream` what can be passed on. An empty datagram only tells the time.
    void push(Span<const uint8_t> datagram, double now, std::vector<uint8_t>& stream);
    /// Appends all that is still held.
    void flush(std::vector<uint8_t>& stream);

    uint64_t lost() const { return lost_; }

private:
    struct Datagram {
        std::vector<uint8_t> bytes;
        size_t payload_start, payload_size;
        uint32_t sender;
        uint16_t number;
        double arrival;
    };
    static std::optional<Datagram> parse(Span<const uint8_t> bytes, double now);

    void sort(Span<const uint8_t> bytes, double now, std::vector<uint8_t>& stream);
    void hold(Datagram datagram);
    void follow_stranger(std::vector<uint8_t>& stream);
    void settle_stranger(std::vector<uint8_t>& stream);
    void release_first(std::vector<uint8_t>& stream);

    bool bare_ = false;
    std::optional<uint32_t> sender_;
    /// From a new sender or far from the sequence, and believed only if the next agrees (A.1).
    std::optional<Datagram> stranger_;
    std::map<int64_t, Datagram> held_;  ///< By numbers that do not wrap round.
    int64_t highest_ = 0;
    std::optional<int64_t>
        next_;  ///< Unknown at first: the first to come may have overtaken others.
    uint64_t lost_ = 0;
};

/// Makes the headers of one sender's datagrams.
class RtpWriter {
public:
    RtpWriter();
    std::array<uint8_t, rtp_header_size> next_header(double now);

private:
    uint32_t sender_, time_origin_;
    uint16_t number_;
};

}  // namespace gr::t2mimo::ts
