// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <optional>

#include "stream/decoded_frame.h"
#include "stream/in_band.h"

namespace gr::t2mimo {

struct DeframerOptions {
    /// Put out a null packet with the transport error bit for each one lost.
    bool mark_lost = false;
    /// Put out each baseband frame's header and data field, descrambled, in place of packets.
    /// Without this, a PLP that carries no transport stream gives nothing.
    bool baseband_frames = false;
};

struct StreamCounts {
    /// Packets cut by the start or end of a capture are neither. A lost baseband frame is taken
    /// to have been full, unless the one before it was empty.
    uint64_t packets_good = 0, packets_lost = 0;
    uint64_t frames_good = 0, frames_lost = 0;
    uint64_t bad_headers = 0;  ///< Of the frames lost, those that FEC had passed.
};

/// What the baseband headers say.
struct StreamFormat {
    Payload payload;
    bool high_efficiency, null_deletion;
    Issy issy;
};

/// An ISSY field, or without one a place where packets are missing.
struct ClockMark {
    size_t offset;  ///< Of the packet in the output.
    std::optional<uint32_t> issy;
    bool late = false;  ///< The packet began in an earlier interleaving frame.
};

/// Takes one PLP from baseband frames back to its transport stream. Every call appends to `out`.
class BasebandDeframer {
public:
    /// The most null packets, restored or marking losses, that one call puts out.
    static constexpr int null_limit = 1 << 18;

    explicit BasebandDeframer(DeframerOptions options = {}) : options_(options) {}

    /// Any run of whole blocks that starts an interleaving frame.
    void push(const Plp& plp, const DecodedFrame& frame, Bytes& out);
    /// Baseband frames never arrived. Call it even if their number is unknown, with 0, or the
    /// packets on either side might be spliced.
    void gap(int lost_baseband_frames, const Plp& plp, Bytes& out);
    /// The stream ends; another may follow.
    void finish(Bytes& out);

    const StreamCounts& counts() const { return counts_; }
    const std::optional<StreamFormat>& format() const { return format_; }
    /// What the last interleaving frame said of the next, if it did and was received.
    const std::optional<InBandA>& announcement() const { return announcement_; }
    /// Those of the last call.
    const std::vector<ClockMark>& marks() const { return marks_; }

private:
    using Record = std::array<uint8_t, PacketFormat::largest>;

    void begin_call();
    void expect(const Plp& plp);
    bool read_frame(const Plp& plp, bool first, Bytes& out);
    void read_packets(const BasebandHeader& header, Bytes& out);
    void take(int position, int end, Bytes& out);
    void put_out(const Record& record, Bytes& out);
    void put_out_nulls(int64_t count, bool damaged, Bytes& out);
    void interrupt(Bytes& out);
    void lose_frames(int count, int64_t bits, Bytes& out);
    void lose_bits(int64_t bits, Bytes& out);
    void lose_packets(int64_t count, Bytes& out);
    int packet_bits() const { return 8 * packet_format_.size(); }

    DeframerOptions options_;
    StreamCounts counts_;
    std::optional<StreamFormat> format_;
    std::optional<InBandA> announcement_;
    std::vector<ClockMark> marks_;
    Bytes frame_;  ///< The baseband frame in hand, descrambled.
    int nulls_left_ = 0;

    PacketFormat packet_format_;
    bool carries_packets_ = true, idle_ = false;
    bool started_ = false, in_step_ = false;
    int64_t stray_bits_ = 0;  ///< Skipped since the last packet that was put out or counted lost.

    Record record_{};
    int record_bits_ = 0;
    int late_records_ = 0;                 ///< Those still in hand that began before this call.
    std::optional<uint32_t> record_issy_;  ///< From the header, in high-efficiency mode.
    std::optional<Record> unchecked_;      ///< In normal mode, a packet waits for its CRC.
};

}  // namespace gr::t2mimo
