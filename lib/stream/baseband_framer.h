// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>

#include <array>

#include "common/bits.h"
#include "stream/in_band.h"
#include "stream/stream_timing.h"

namespace gr::t2mimo {

/// One interleaving frame of a PLP, complete but for its in-band signalling.
struct InterleavingFrame {
    Bytes baseband;  ///< Scrambled.
    int blocks = 0;
    bool has_data = false;
    int first_data_bits = 0;  ///< In-band signalling follows these in the first baseband frame.
    InBandB in_band_b;
};

/// Mode and stream adaptation for one PLP (clause 5).
class BasebandFramer {
public:
    /// `plp` is one of the mode's own.
    BasebandFramer(const Mode& mode, int plp, const BufferPlan& plan);

    /// Takes bytes until ready(), and says how many. Throws std::invalid_argument if the PLP
    /// carries a transport stream and they are none.
    size_t push(Span<const uint8_t> bytes);
    /// Drops a last packet that is cut short.
    void end();

    /// Whether it has the input for the next interleaving frame. Past the end, that is padding.
    bool ready() const;
    bool drained() const { return ended_ && waiting_bytes() == 0; }

    /// Those that the next interleaving frame needs. Needs ready().
    int wanted_blocks() const { return timing_.blocks_for(waiting_bytes()); }
    /// Throws std::invalid_argument if paced input has long been too much for the PLP's blocks.
    void next(int blocks, InterleavingFrame& frame);

    /// Those of a paced input that found no room in their own interleaving frame.
    uint64_t late_packets() const { return late_packets_; }

private:
    /// Of the first packet that begins in a data field.
    struct PacketStart {
        int offset;
        double time;
    };

    bool is_ts() const { return plp_.payload == Payload::ts; }

    void admit_packet();
    int64_t waiting_bytes() const;
    int data_bytes(int number, int count, int room) const;
    void write_frame(int number, int count, Span<uint8_t> baseband, InterleavingFrame& frame);
    std::optional<PacketStart> write_packets(Span<uint8_t> field);
    double encode_next_packet();
    uint32_t issy_field(int number, double time) const;
    double time_to_output(double time) const;

    Mode mode_;
    const Plp& plp_;
    const BlockFormat& block_;
    PacketFormat format_;
    StreamTiming timing_;
    int capacity_;
    BasebandHeader header_;

    /// Input not yet framed. A packet's sync byte gives way to the count of nulls deleted before
    /// it.
    Bytes input_;
    size_t framed_ = 0, cut_bytes_ = 0;  ///< At the start and at the end of input_.
    int64_t bytes_seen_ = 0, bytes_due_ = 0;
    int deleted_nulls_ = 0;
    bool ended_ = false;
    bool crowded_ =
        false;  ///< Other PLPs have held it back, so its delay may not be its own fault.

    std::array<uint8_t, PacketFormat::largest> packet_{};
    Span<const uint8_t> unsent_;  ///< Of packet_.
    uint8_t last_crc_ = 0;
    bool crc_owed_ = false;
    int64_t frame_number_ = 0, packet_number_ = 0;
    uint64_t late_packets_ = 0;
    int packets_begun_ = 0;  ///< In this interleaving frame.
};

}  // namespace gr::t2mimo
