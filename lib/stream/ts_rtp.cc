// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/ts_rtp.h"

#include <algorithm>
#include <random>
#include <utility>

#include "stream/ts_packet.h"

namespace gr::t2mimo::ts {

namespace {

constexpr int version = 2, mpeg_ts_type = 33, clock_rate = 90000;
// Beyond these, the sender has restarted: RFC 3550, A.1.
constexpr int max_dropout = 3000, max_misorder = 2 * RtpReader::window;

int distance(int64_t from, uint16_t to) { return static_cast<int16_t>(to - from); }

bool in_sequence(int64_t highest, uint16_t number) {
    const int ahead = distance(highest, number);
    return ahead >= -max_misorder && ahead <= max_dropout;
}

void append(Span<const uint8_t> bytes, std::vector<uint8_t>& stream) {
    stream.insert(stream.end(), bytes.begin(), bytes.end());
}

}  // namespace

std::optional<RtpReader::Datagram> RtpReader::parse(Span<const uint8_t> bytes, double now) {
    const size_t size = bytes.size();
    if (size < rtp_header_size || bytes[0] >> 6 != version) return std::nullopt;
    const auto word = [&](size_t at) -> uint16_t { return bytes[at] << 8 | bytes[at + 1]; };
    size_t start = rtp_header_size + 4 * (bytes[0] & 0x0F);
    if (bytes[0] & 0x10) start += 4 + (start + 4 <= size ? 4 * word(start + 2) : 0);
    const size_t padding = bytes[0] & 0x20 ? bytes[size - 1] : 0;
    if (start + padding > size) return std::nullopt;
    const uint32_t sender = uint32_t{word(8)} << 16 | word(10);
    return Datagram{
        {bytes.begin(), bytes.end()}, start, size - start - padding, sender, word(2), now};
}

void RtpReader::push(Span<const uint8_t> datagram, double now, std::vector<uint8_t>& stream) {
    if (!datagram.empty()) sort(datagram, now, stream);
    if (stranger_ && !sender_ && now > stranger_->arrival + patience) settle_stranger(stream);
    const auto overdue = [&](const auto& entry) { return now > entry.second.arrival + patience; };
    while (!held_.empty() && (held_.begin()->first == next_ || held_.size() > window ||
                              std::any_of(held_.begin(), held_.end(), overdue))) {
        release_first(stream);
    }
}

void RtpReader::sort(Span<const uint8_t> bytes, double now, std::vector<uint8_t>& stream) {
    std::optional<Datagram> datagram = parse(bytes, now);
    if (datagram && datagram->sender == sender_ && in_sequence(highest_, datagram->number)) {
        hold(std::move(*datagram));
        stranger_.reset();
    } else if (datagram && stranger_ && datagram->sender == stranger_->sender &&
               in_sequence(stranger_->number, datagram->number)) {
        follow_stranger(stream);
        hold(std::move(*datagram));
    } else if (datagram && datagram->payload_size >= packet_size &&
               bytes[datagram->payload_start] == sync_byte) {
        // One in a thousand bare datagrams that start within a packet looks like this too.
        if (bare_) settle_stranger(stream);
        stranger_ = std::move(datagram);
    } else if (bare_ || bytes[0] >> 6 != version) {  // Otherwise it is RTCP, or another medium.
        bare_ = true;
        flush(stream);
        sender_.reset();
        append(bytes, stream);
    }
}

void RtpReader::hold(Datagram datagram) {
    const int64_t number = highest_ + distance(highest_, datagram.number);
    highest_ = std::max(highest_, number);
    if (!next_ || number >= *next_) held_.emplace(number, std::move(datagram));
}

void RtpReader::follow_stranger(std::vector<uint8_t>& stream) {
    while (!held_.empty()) release_first(stream);
    bare_ = false;
    sender_ = stranger_->sender;
    highest_ = stranger_->number;
    next_.reset();
    hold(*std::exchange(stranger_, std::nullopt));
}

/// With no second datagram to judge by, it is taken for more of what came before.
void RtpReader::settle_stranger(std::vector<uint8_t>& stream) {
    if (stranger_ && bare_) append(stranger_->bytes, stream);
    if (stranger_ && !bare_ && !sender_) follow_stranger(stream);
    stranger_.reset();
}

void RtpReader::release_first(std::vector<uint8_t>& stream) {
    const auto& [number, datagram] = *held_.begin();
    lost_ += number - next_.value_or(number);
    next_ = number + 1;
    append({datagram.bytes.data() + datagram.payload_start, datagram.payload_size}, stream);
    held_.erase(held_.begin());
}

void RtpReader::flush(std::vector<uint8_t>& stream) {
    settle_stranger(stream);
    while (!held_.empty()) release_first(stream);
}

RtpWriter::RtpWriter() {
    std::random_device random;  // As clause 5.1 asks for all three.
    sender_ = random();
    time_origin_ = random();
    number_ = random();
}

std::array<uint8_t, rtp_header_size> RtpWriter::next_header(double now) {
    const uint32_t words[] = {uint32_t{version} << 30 | mpeg_ts_type << 16 | number_++,
                              static_cast<uint32_t>(time_origin_ + int64_t(now * clock_rate)),
                              sender_};
    std::array<uint8_t, rtp_header_size> header;
    for (size_t at = 0; at < header.size(); ++at) header[at] = words[at / 4] >> (24 - at % 4 * 8);
    return header;
}

}  // namespace gr::t2mimo::ts
