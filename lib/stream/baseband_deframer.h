// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <optional>

#include "stream/decoded_frame.h"
#include "stream/in_band.h"
#include "stream/join_check.h"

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

/// Takes one PLP from baseband frames back to its transport stream. Every call appends to `out`.
class BasebandDeframer {
public:
    /// The most null packets, restored or marking losses, that one call puts out.
    static constexpr int null_limit = 1 << 18;

    explicit BasebandDeframer(DeframerOptions options = {}) : options_(options) {}

    /// L1 counts frames, so a loss that nobody announces is of whole super-frames, which hold so
    /// many of the PLP's interleaving frames.
    void set_super_frame(int interleaving_frames) { super_frame_ = interleaving_frames; }

    /// Any run of whole blocks that starts an interleaving frame.
    void push(const Plp& plp, const DecodedFrame& frame, Bytes& out);
    /// Baseband frames never arrived. Call it even if their number is unknown, with 0, or the
    /// packets on either side might be spliced. SYNCD and ISCR may show that more are missing.
    void gap(int lost_baseband_frames, const Plp& plp, Bytes& out);
    /// The stream ends; another may follow.
    void finish(Bytes& out);

    const StreamCounts& counts() const { return counts_; }
    const std::optional<StreamFormat>& format() const { return format_; }
    /// The last header that made sense.
    const std::optional<BasebandHeader>& header() const { return header_; }
    /// What the last interleaving frame said of the next, if it did and was received.
    const std::optional<InBandA>& announcement() const { return announcement_; }
    /// Those of the last call.
    const std::vector<ClockMark>& marks() const { return marks_; }

private:
    using Record = std::array<uint8_t, PacketFormat::largest>;
    /// Of a baseband frame in its interleaving frame.
    struct Place {
        int number;
        int full_bits;  ///< Of its data field without padding.
        bool starts_ti_block;
        std::optional<int64_t> after_break;  ///< As JoinCheck::Breaks has it.
    };

    void begin_call();
    void expect(const Plp& plp);
    void read_frames(const DecodedFrame& frame, const JoinCheck::Breaks& breaks, Bytes& out);
    bool read_frame(const Place& place, Bytes& out);
    void read_packets(const BasebandHeader& header, const Place& place, Bytes& out);
    int64_t unseen_bits(int head, bool certain) const;
    void take(int position, int end, Bytes& out);
    void put_out(const Record& record, Bytes& out);
    void put_out_nulls(int64_t count, bool damaged, Bytes& out);
    void interrupt(Bytes& out);
    void lose_frames(int count, int64_t bits, Bytes& out);
    void lose_bits(int64_t bits, Bytes& out);
    void lose_packets(int64_t count, Bytes& out);
    int packet_bits() const { return 8 * packet_format_.size(); }
    int64_t packets_counted() const { return counts_.packets_good + counts_.packets_lost; }

    DeframerOptions options_;
    StreamCounts counts_;
    std::optional<StreamFormat> format_;
    std::optional<BasebandHeader> header_;
    std::optional<InBandA> announcement_;
    std::vector<ClockMark> marks_;
    Bytes frame_;  ///< The baseband frame in hand, descrambled.
    int nulls_left_ = 0;

    PacketFormat packet_format_;
    bool carries_packets_ = true, idle_ = false;
    bool started_ = false, in_step_ = false;
    int64_t stray_bits_ = 0;  ///< Skipped since the last packet that was put out or counted lost.

    Plp plp_;
    JoinCheck join_check_;
    std::vector<Join> joins_;  ///< Of this call.
    int super_frame_ = 1;
    bool loss_unmeasured_ = false;  ///< The loss under way may be longer than we were told.
    /// Whether the PLP has had a whole interleaving frame, and ever fewer bits than its most.
    bool settled_ = false, varies_ = false;
    int64_t records_ = 0;

    Record record_{};
    int record_bits_ = 0;
    int late_records_ = 0;                 ///< Those still in hand that began before this call.
    std::optional<uint32_t> record_issy_;  ///< From the header, in high-efficiency mode.
    std::optional<Record> unchecked_;      ///< In normal mode, a packet waits for its CRC.
};

}  // namespace gr::t2mimo
