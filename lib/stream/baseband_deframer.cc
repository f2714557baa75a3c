// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/baseband_deframer.h"

#include <algorithm>

#include "common/text.h"
#include "params/block_format.h"
#include "stream/ts_packet.h"

namespace gr::t2mimo {

namespace {

constexpr int header_bits = 8 * BasebandHeader::size;

/// Neither DFL nor SYNCD has to be a whole number of bytes.
void copy_bits(const uint8_t* from, int from_bit, uint8_t* to, int to_bit, int count) {
    if ((from_bit | to_bit | count) % 8 == 0) {
        std::memcpy(to + to_bit / 8, from + from_bit / 8, count / 8);
        return;
    }
    for (; count--; ++from_bit, ++to_bit)
        flip_bit(to, to_bit, get_bit(to, to_bit) ^ get_bit(from, from_bit));
}

/// Nothing if the header's fields contradict each other.
std::optional<PacketFormat> packet_format_of(const BasebandHeader& header, const Plp& plp) {
    PacketFormat format;
    format.has_crc = !header.high_efficiency;
    format.has_null_count = header.null_deletion;
    if (format.has_crc && header.has_issy) {
        // Only UPL tells the two forms apart, and clause 5.1.8 does not insist on sending it.
        const bool is_short = header.packet_bits ? header.packet_bits == 8 * (format.size() + 2)
                                                 : plp.issy == Issy::short_form;
        format.issy_bytes = is_short ? 2 : 3;
    }
    if (header.packet_bits && header.packet_bits != 8 * format.size()) return {};
    const bool starts =
        header.data_bits && header.sync_distance != BasebandHeader::no_packet_starts;
    if (starts
            ? header.sync_distance >= 8 * format.size() || header.sync_distance > header.data_bits
            : header.data_bits >= 8 * format.size())
        return {};
    return format;
}

StreamFormat describe(const BasebandHeader& header, const PacketFormat& format, const Plp& plp) {
    // Table 1, note 2: in normal mode only L1 can name GSE.
    const bool hidden_gse = header.payload == Payload::gcs && plp.payload == Payload::gse;
    const Issy issy = !header.has_issy         ? Issy::off
                      : format.issy_bytes == 2 ? Issy::short_form
                                               : Issy::long_form;
    return {hidden_gse ? Payload::gse : header.payload, header.high_efficiency,
            header.null_deletion, issy};
}

/// Clause 6.5.2: the smaller TI blocks come first.
bool starts_ti_block(int block, int blocks, int ti_blocks) {
    const int size = blocks / ti_blocks, in_smaller = size * (ti_blocks - blocks % ti_blocks);
    return block < in_smaller ? block % size == 0 : (block - in_smaller) % (size + 1) == 0;
}

/// What so many baseband frames hold when they are full.
int64_t data_bits_in(int frames, const Plp& plp) {
    const BlockFormat block(plp);
    const int64_t codewords = block.codewords.size();
    const int64_t bits =
        frames * (8 * int64_t{block.baseband_bytes} - header_bits * codewords) / codewords;
    return bits - frames / (std::max(plp.blocks, 1) * codewords) * in_band_bits(plp);
}

}  // namespace

void BasebandDeframer::begin_call() {
    marks_.clear();
    joins_.clear();
    nulls_left_ = null_limit;
    late_records_ = unchecked_.has_value() + (record_bits_ > 0);
}

void BasebandDeframer::expect(const Plp& plp) {
    begin_call();
    announcement_.reset();
    if (!(plp == plp_)) {
        plp_ = plp;
        join_check_ = {};
        settled_ = varies_ = false;
    }
    if (format_) return;
    packet_format_ = PacketFormat(plp);
    carries_packets_ = plp.payload == Payload::ts;
}

void BasebandDeframer::push(const Plp& plp, const DecodedFrame& decoded, Bytes& out) {
    expect(plp);
    // Only what comes after a break can show it, so read on, and read again if there was one.
    BasebandDeframer again = *this;
    const size_t start = out.size();
    read_frames(decoded, {}, out);
    if (options_.baseband_frames) return;
    const JoinCheck::Breaks breaks = join_check_.find_breaks(out, start, marks_, joins_);
    if (breaks.empty()) return;
    out.resize(start);
    again.read_frames(decoded, breaks, out);
    again.join_check_ = std::move(join_check_);
    again.join_check_.renumber(again.packets_counted() - packets_counted());
    *this = std::move(again);
}

void BasebandDeframer::read_frames(const DecodedFrame& decoded, const JoinCheck::Breaks& breaks,
                                   Bytes& out) {
    const BlockFormat block(plp_);
    const int count = decoded.outcomes.size(), codewords = block.codewords.size();
    const int blocks = count / codewords, ti_blocks = std::max(plp_.ti_blocks.value_or(1), 1);
    varies_ |= blocks != plp_.blocks;
    Span<const uint8_t> rest = decoded.baseband;
    for (int number = 0; number < count; ++number) {
        const size_t size = block.codewords[number % codewords].code.k_bch / 8;
        require(size <= rest.size(), "a decoded frame has fewer baseband frames than outcomes");
        frame_.assign(rest.begin(), rest.begin() + size);
        rest = rest.subspan(size);
        scramble(frame_);

        Place place{
            number,
            int(8 * size) - header_bits - (number ? 0 : in_band_bits(plp_)),
            number % codewords == 0 && starts_ti_block(number / codewords, blocks, ti_blocks),
            {}};
        if (breaks.count(number)) place.after_break = breaks.at(number);
        const bool decoded_well = decoded.outcomes[number].good;
        if (decoded_well && read_frame(place, out)) {
            ++counts_.frames_good;
        } else {
            counts_.bad_headers += decoded_well;
            lose_frames(1, place.full_bits, out);
        }
    }
    settled_ |= started_;
}

void BasebandDeframer::gap(int lost, const Plp& plp, Bytes& out) {
    require(lost >= 0, "a gap cannot have ", lost, " baseband frames");
    expect(plp);
    lose_frames(lost, data_bits_in(lost, plp), out);
    loss_unmeasured_ = true;
}

void BasebandDeframer::finish(Bytes& out) {
    begin_call();
    interrupt(out);
    marks_.clear();
    stray_bits_ = 0;
    started_ = settled_ = false;
    join_check_ = {};
}

bool BasebandDeframer::read_frame(const Place& place, Bytes& out) {
    const std::optional<BasebandHeader> header = BasebandHeader::read(frame_);
    if (!header) return false;
    const bool is_ts = header->payload == Payload::ts;
    const std::optional<PacketFormat> format =
        is_ts ? packet_format_of(*header, plp_) : PacketFormat();
    if (!format) return false;

    header_ = header;
    if (place.number == 0 && plp_.in_band_a.value_or(false))
        announcement_ = InBandA::read(frame_, header->data_bits, plp_.ti_frames);
    if (is_ts != carries_packets_ || !(*format == packet_format_)) {
        interrupt(out);
        settled_ = false;
    }
    format_ = describe(*header, *format, plp_);
    packet_format_ = *format;
    carries_packets_ = is_ts;
    varies_ |= header->data_bits != place.full_bits;
    idle_ = header->data_bits == 0;
    if (idle_) return true;

    if (options_.baseband_frames)
        out.insert(out.end(), frame_.begin(),
                   frame_.begin() + (header_bits + header->data_bits + 7) / 8);
    if (is_ts) read_packets(*header, place, out);
    return true;
}

/// The fewest super-frames' worth of bits that make a loss end where SYNCD says. It is `certain`
/// if they are more than none. This needs frames that are all alike, and one that begins with a
/// packet is more likely the first of another transmission.
int64_t BasebandDeframer::unseen_bits(int head, bool certain) const {
    if (!settled_ || varies_ || !head) return 0;
    const int64_t step =
        super_frame_ * data_bits_in(plp_.blocks * BlockFormat(plp_).codewords.size(), plp_);
    for (int count = certain; count <= packet_format_.size(); ++count) {
        if ((stray_bits_ + count * step + head) % packet_bits() == 0) return count * step;
    }
    return 0;
}

void BasebandDeframer::read_packets(const BasebandHeader& header, const Place& place, Bytes& out) {
    const bool starts = header.sync_distance != BasebandHeader::no_packet_starts;
    const int head = starts ? header.sync_distance : header.data_bits;
    const int missing = record_bits_ ? packet_bits() - record_bits_ : 0;
    if (in_step_ && (place.after_break || (starts ? head != missing : head > missing))) {
        // Frames have gone missing unannounced, or another transmission has taken over.
        interrupt(out);
        stray_bits_ += unseen_bits(head, true);
        if (head || stray_bits_ > 8 * packet_format_.has_crc)
            stray_bits_ = std::max<int64_t>(stray_bits_, packet_bits() - head);
    } else if (!in_step_ && loss_unmeasured_ && starts) {
        stray_bits_ += unseen_bits(head, false);
    }

    Join join{place.number,
              out.size(),
              marks_.size(),
              packet_format_.has_crc ? 0 : record_bits_,
              !in_step_,
              head == 0,
              0};
    if (in_step_) {
        take(header_bits, header_bits + head, out);
    } else {
        lose_bits(head, out);
    }
    if (!starts) return;
    if (!in_step_) {
        if (started_ && stray_bits_ >= packet_bits() / 2) lose_packets(1, out);
        if (place.after_break > packets_counted())
            lose_packets(*place.after_break - packets_counted(), out);
        stray_bits_ = 0;
        started_ = in_step_ = true;
        loss_unmeasured_ = false;
    }
    join.packet = packets_counted() + unchecked_.has_value();
    if (place.starts_ti_block || join.follows_loss) joins_.push_back(join);
    if (header.high_efficiency && header.has_issy) record_issy_ = header.issy;
    take(header_bits + head, header_bits + header.data_bits, out);
}

void BasebandDeframer::take(int position, int end, Bytes& out) {
    while (position < end) {
        const int count = std::min(end - position, packet_bits() - record_bits_);
        copy_bits(frame_.data(), position, record_.data(), record_bits_, count);
        position += count;
        record_bits_ += count;

        if (unchecked_ && record_bits_ >= 8) {
            if (crc8({unchecked_->data() + 1, packet_format_.size() - size_t{1}}) == record_[0]) {
                put_out(*unchecked_, out);
            } else {
                marks_.push_back({out.size(), {}});
                lose_packets(1, out);
            }
            unchecked_.reset();
        }
        if (record_bits_ < packet_bits()) continue;
        record_bits_ = 0;
        if (packet_format_.has_crc) {
            unchecked_ = record_;
        } else {
            put_out(record_, out);
        }
    }
}

void BasebandDeframer::put_out(const Record& record, Bytes& out) {
    const int nulls = packet_format_.has_null_count ? record[packet_format_.size() - 1] : 0;
    counts_.packets_good += nulls + 1;
    ++records_;
    std::optional<uint32_t> issy = std::exchange(record_issy_, {});
    const bool late = late_records_-- > 0;
    if (options_.baseband_frames) return;

    put_out_nulls(nulls, false, out);
    if (packet_format_.issy_bytes) {
        const uint8_t* field = &record[packet_format_.issy_offset()];
        issy = field[0] << 16 | field[1] << 8 | (packet_format_.issy_bytes == 3 ? field[2] : 0);
    }
    if (issy) marks_.push_back({out.size(), issy, late, packets_counted() - 1, records_ - 1});
    const uint8_t* body = &record[packet_format_.has_crc];
    out.push_back(ts::sync_byte);
    out.insert(out.end(), body, body + PacketFormat::body_bytes);
}

void BasebandDeframer::put_out_nulls(int64_t count, bool damaged, Bytes& out) {
    if (!count || options_.baseband_frames) return;
    ts::Packet null = ts::Packet::null();
    null.bytes[1] |= damaged << 7;
    for (; count && nulls_left_; --count, --nulls_left_)
        out.insert(out.end(), null.bytes.begin(), null.bytes.end());
}

/// What comes next does not continue what came before.
void BasebandDeframer::interrupt(Bytes& out) {
    if (!std::exchange(in_step_, false)) return;
    // Its CRC will never come, but all of it has passed BCH, which is the far stronger check.
    if (unchecked_) put_out(*std::exchange(unchecked_, {}), out);
    stray_bits_ += std::exchange(record_bits_, 0);
    record_issy_.reset();
    late_records_ = 0;
    marks_.push_back({out.size(), {}});
}

void BasebandDeframer::lose_frames(int count, int64_t bits, Bytes& out) {
    counts_.frames_lost += count;
    interrupt(out);
    if (carries_packets_ && !idle_) lose_bits(std::max<int64_t>(bits, 0), out);
}

void BasebandDeframer::lose_bits(int64_t bits, Bytes& out) {
    stray_bits_ += bits;
    lose_packets(stray_bits_ / packet_bits(), out);
    stray_bits_ %= packet_bits();
}

void BasebandDeframer::lose_packets(int64_t count, Bytes& out) {
    counts_.packets_lost += count;
    if (options_.mark_lost) put_out_nulls(count, true, out);
}

}  // namespace gr::t2mimo
