// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/baseband_framer.h"

#include <algorithm>

#include "common/text.h"
#include "mode/tables.h"
#include "params/block_format.h"
#include "stream/issy.h"
#include "stream/ts_packet.h"

namespace gr::t2mimo {

namespace {

constexpr int packet_size = ts::packet_size;

bool is_null(const uint8_t* packet) {
    return ((packet[1] & 0x1F) << 8 | packet[2]) == ts::null_pid;
}

BasebandHeader constant_header(const Mode& mode, const Plp& plp) {
    BasebandHeader header;
    const bool is_ts = plp.payload == Payload::ts;
    header.high_efficiency = plp.high_efficiency && (is_ts || plp.payload == Payload::gse);
    // Table 1, note 2.
    header.payload =
        plp.payload == Payload::gse && !header.high_efficiency ? Payload::gcs : plp.payload;
    header.single_stream = mode->plps.size() == 1;
    header.stream_id = header.single_stream ? 0 : *plp.id;
    header.constant_coding =
        std::all_of(mode->plps.begin(), mode->plps.end(), [&](const Plp& other) {
            return other.constellation == plp.constellation && other.rate == plp.rate &&
                   other.code_length == plp.code_length;
        });
    if (is_ts) {
        header.has_issy = plp.issy != Issy::off;
        header.null_deletion = plp.null_deletion;
        header.packet_bits = 8 * PacketFormat(plp).size();
        header.sync = ts::sync_byte;
    }
    return header;
}

}  // namespace

BasebandFramer::BasebandFramer(const Mode& mode, int plp, const BufferPlan& plan)
    : mode_(mode),
      plp_(mode_->plps.at(plp)),
      block_(block_format_of(mode_, plp)),
      format_(plp_),
      timing_(mode_, plp, plan),
      capacity_(timing_.capacity(plp_.blocks)),
      header_(constant_header(mode_, plp_)),
      bytes_due_(timing_.bytes_due(0)) {
    require(timing_.in_band_bytes + BasebandHeader::size < block_.codewords[0].code.k_bch / 8,
            "PLP ", *plp_.id, ": in-band signalling for ", plp_.ti_frames,
            " frames does not fit a baseband frame");
    const double most =
        timing_.bit_rate * timing_.packet_period / timing_.period * capacity_ / format_.size();
    require(format_.has_null_count || timing_.bit_rate <= most + 1, "PLP ", *plp_.id,
            ": ts_rate is ", plp_.ts_rate, ", but its blocks carry only ", static_cast<int>(most),
            " bit/s");
}

bool BasebandFramer::ready() const {
    return ended_ || waiting_bytes() >= capacity_ || (is_paced(plp_) && bytes_seen_ >= bytes_due_);
}

int64_t BasebandFramer::waiting_bytes() const {
    const int64_t bytes = input_.size() - framed_ - cut_bytes_;
    return is_ts() ? bytes / packet_size * format_.size() + unsent_.size() + crc_owed_ : bytes;
}

size_t BasebandFramer::push(Span<const uint8_t> bytes) {
    size_t taken = 0;
    while (taken < bytes.size() && !ready()) {
        const size_t count = std::min(bytes.size() - taken, packet_size - cut_bytes_);
        input_.insert(input_.end(), &bytes[taken], &bytes[taken] + count);
        taken += count;
        cut_bytes_ += count;
        if (cut_bytes_ == packet_size) admit_packet();
    }
    return taken;
}

void BasebandFramer::admit_packet() {
    cut_bytes_ = 0;
    bytes_seen_ += packet_size;
    if (!is_ts()) return;
    uint8_t* packet = &input_[input_.size() - packet_size];
    require(packet[0] == ts::sync_byte, "the input of PLP ", *plp_.id,
            " is no transport stream of 188-byte packets: byte ", bytes_seen_ - packet_size,
            " is not the sync byte 0x47");
    if (deleted_nulls_ < timing_.longest_null_run && is_null(packet)) {
        input_.resize(input_.size() - packet_size);
        ++deleted_nulls_;
    } else {
        packet[0] = std::exchange(deleted_nulls_, 0);
    }
}

void BasebandFramer::end() {
    if (std::exchange(ended_, true)) return;
    const size_t cut = std::exchange(cut_bytes_, 0);
    if (!is_ts()) return;
    input_.resize(input_.size() - cut);
    require(bytes_seen_ || !cut, "the input of PLP ", *plp_.id,
            " is no transport stream: it has only ", cut, " bytes");
    if (deleted_nulls_) {
        ts::Packet last = ts::Packet::null();
        last.bytes[0] = deleted_nulls_ - 1;
        input_.insert(input_.end(), last.bytes.begin(), last.bytes.end());
    }
    crc_owed_ = format_.has_crc && bytes_seen_;
}

void BasebandFramer::next(int blocks, InterleavingFrame& frame) {
    crowded_ |= blocks < wanted_blocks();
    require(
        ended_ || crowded_ || !is_paced(plp_) || bytes_due_ - bytes_seen_ <= timing_.bit_rate / 8,
        "PLP ", *plp_.id, " has fallen a second behind its input: at ts_rate ", plp_.ts_rate,
        " the packets that are not null need more than its ", plp_.blocks, " blocks");
    frame.has_data = waiting_bytes() > 0;
    frame.blocks = blocks;
    frame.baseband.resize(static_cast<size_t>(frame.blocks) * block_.baseband_bytes);
    frame.in_band_b = {};
    frame.in_band_b.ts_rate = plp_.ts_rate ? plp_.ts_rate : std::lround(timing_.bit_rate);
    packets_begun_ = 0;

    Span<uint8_t> rest = frame.baseband;
    const int count = frame.blocks * block_.codewords.size();
    for (int number = 0; number < count; ++number) {
        const int size = block_.codewords[number % block_.codewords.size()].code.k_bch / 8;
        write_frame(number, count, rest.first(size), frame);
        rest = rest.subspan(size);
    }
    input_.erase(input_.begin(), input_.begin() + std::exchange(framed_, 0));
    bytes_due_ = timing_.bytes_due(++frame_number_);
}

int BasebandFramer::data_bytes(int number, int count, int room) const {
    int64_t bytes = waiting_bytes();
    if (is_paced(plp_) && header_.high_efficiency && header_.has_issy) {
        // ISSY is in the headers, so leave a packet to begin in each frame that must carry it.
        const int reserved = std::max(std::min(count, issy_kinds) - 1 - number, 0) * format_.size();
        if (bytes > reserved) bytes -= reserved;
    }
    return std::min<int64_t>(bytes, room);
}

void BasebandFramer::write_frame(int number, int count, Span<uint8_t> baseband,
                                 InterleavingFrame& frame) {
    const int room = baseband.size() - BasebandHeader::size - (number ? 0 : timing_.in_band_bytes);
    const Span<uint8_t> field =
        baseband.subspan(BasebandHeader::size, data_bytes(number, count, room));
    header_.data_bits = 8 * field.size();
    if (is_ts()) {
        const std::optional<PacketStart> start = write_packets(field);
        header_.sync_distance = start ? 8 * start->offset : BasebandHeader::no_packet_starts;
        if (header_.has_issy) {
            header_.issy =
                start ? issy_field(number, start->time) : issy::bufs(timing_.buffer_size());
        }
        if (header_.has_issy && start && number == 0) {
            frame.in_band_b.tto = std::lround(time_to_output(start->time));
            frame.in_band_b.first_iscr = std::llround(start->time) % issy::long_wrap;
        }
    } else {
        std::copy_n(input_.begin() + framed_, field.size(), field.begin());
        framed_ += field.size();
    }
    if (number == 0) {
        frame.first_data_bits = header_.data_bits;
        frame.in_band_b.buffer_size = header_.has_issy ? timing_.buffer_size() : 0;
    }
    header_.write(baseband.data());
    std::fill(field.end(), baseband.end(), 0);
    scramble(baseband);
}

std::optional<BasebandFramer::PacketStart> BasebandFramer::write_packets(Span<uint8_t> field) {
    std::optional<PacketStart> start;
    for (size_t at = 0; at < field.size();) {
        if (unsent_.empty()) {
            const double time = encode_next_packet();
            if (!start) start = PacketStart{static_cast<int>(at), time};
        }
        const size_t count = std::min(unsent_.size(), field.size() - at);
        std::memcpy(&field[at], unsent_.data(), count);
        unsent_ = unsent_.subspan(count);
        at += count;
    }
    return start;
}

/// Returns the time at which the packet arrived.
double BasebandFramer::encode_next_packet() {
    packet_[0] = last_crc_;
    if (framed_ == input_.size()) {
        crc_owed_ = false;
        unsent_ = {packet_.data(), 1};
        return packet_number_ * timing_.packet_period;
    }
    const uint8_t* source = &input_[framed_];
    framed_ += packet_size;
    // Unpaced, the input is read as fast as frames take it, and deleted packets take no time.
    if (is_paced(plp_)) packet_number_ += source[0];
    // One packet may always be left over, when the blocks are just enough.
    late_packets_ += is_paced(plp_) && frame_number_ &&
                     (packet_number_ + 2) * packet_size < timing_.bytes_due(frame_number_ - 1);
    const double time = packet_number_++ * timing_.packet_period;

    std::memcpy(&packet_[format_.has_crc], source + 1, PacketFormat::body_bytes);
    if (format_.issy_bytes) {
        const uint32_t field = issy_field(packets_begun_++, time);
        for (int byte = 0; byte < format_.issy_bytes; ++byte)
            packet_[format_.issy_offset() + byte] = field >> (16 - 8 * byte);
    }
    if (format_.has_null_count) packet_[format_.size() - 1] = source[0];
    unsent_ = {packet_.data(), static_cast<size_t>(format_.size())};
    if (format_.has_crc) last_crc_ = crc8(unsent_.subspan(1));
    return time;
}

uint32_t BasebandFramer::issy_field(int number, double time) const {
    const bool short_form = plp_.issy == Issy::short_form;
    if (plp_.high_efficiency && plp_.blocks < issy_kinds && mode_->profile != Profile::extended) {
        // With too few headers for all three, every other one has TTO, and BUFS and ISCR take
        // turns.
        constexpr int turns[] = {0, 1, 0, 2};
        number = turns[(frame_number_ * plp_.blocks + number) % std::size(turns)];
    }
    if (number == 0) return issy::tto(time_to_output(time), short_form);
    return number == 1 ? issy::bufs(timing_.buffer_size())
                       : issy::iscr(std::llround(time), short_form);
}

double BasebandFramer::time_to_output(double time) const {
    const int64_t first_frame = frame_number_ * interleaving_period(plp_) + plp_.first_frame;
    return std::max(time + timing_.output_delay - frame_start(mode_, first_frame), 0.0);
}

}  // namespace gr::t2mimo
