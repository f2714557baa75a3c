// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/eit_restorer.h"

#include <algorithm>

// Sections are those of ISO/IEC 13818-1, 2.4.4, and their tables those of EN 300 468, 5.2.

namespace gr::t2mimo {

namespace {

constexpr int sdt_actual = 0x42, stuffing = 0xFF;
constexpr size_t length_end = 3, section_crc_size = 4;
/// Places in a section: of SDT's two identities, and of EIT's, which last_table_id follows.
constexpr size_t sdt_stream = 3, sdt_network = 8, eit_identity = 8, eit_last_table = 13;

size_t section_size(const uint8_t* head) { return length_end + ((head[1] & 15) << 8 | head[2]); }

/// Where the first bytes that are a section's lie; at the end if none can be read.
size_t content_start(const ts::Packet& packet) {
    if (!packet.has_payload() || packet.scrambled() || packet.damaged()) return ts::packet_size;
    return std::min(packet.payload_start() + packet.starts_unit(), ts::packet_size);
}

std::vector<size_t> section_starts(const ts::Packet& packet) {
    std::vector<size_t> starts;
    size_t at = content_start(packet);
    if (!packet.starts_unit() || at == ts::packet_size) return starts;
    for (at += packet.bytes[at - 1]; at < ts::packet_size && packet.bytes[at] != stuffing;) {
        starts.push_back(at);
        if (at + length_end > ts::packet_size) break;
        at += section_size(&packet.bytes[at]);
    }
    return starts;
}

/// Table D.1; other values stay.
int actual_table(int other) {
    return other == 0x4F ? 0x4E : other >> 4 == 6 ? other - 0x10 : other;
}

}  // namespace

void EitRestorer::identify(const ts::Packet& packet) {
    if (packet.pid() != sdt_pid) return;
    for (size_t start : section_starts(packet)) {
        const uint8_t* head = &packet.bytes[start];
        if (head[0] != sdt_actual || start + sdt_network + 2 > ts::packet_size) continue;
        identity_ = {
            {head[sdt_stream], head[sdt_stream + 1], head[sdt_network], head[sdt_network + 1]}};
    }
}

bool EitRestorer::needs_next(const ts::Packet& packet) {
    if (packet.pid() != eit_pid) return false;
    const std::vector<size_t> starts = section_starts(packet);
    return !starts.empty() && starts.back() + eit_last_table >= ts::packet_size;
}

/// What to add to each byte of a section; nothing if it is not ours. The CRC is linear, so its
/// change follows from the others alone, and a section that was damaged stays so.
Bytes EitRestorer::changes_to(const Bytes& head) const {
    if (!identity_ || head.size() <= eit_last_table || actual_table(head[0]) == head[0] ||
        section_size(head.data()) <= eit_last_table + section_crc_size ||
        !std::equal(identity_->begin(), identity_->end(), &head[eit_identity]))
        return {};
    Bytes changes(section_size(head.data()) - section_crc_size);
    uint32_t crc = crc32(changes);
    for (size_t at : {size_t{0}, eit_last_table}) changes[at] = head[at] ^ actual_table(head[at]);
    crc ^= crc32(changes);
    for (int shift = 24; shift >= 0; shift -= 8) changes.push_back(crc >> shift);
    return changes;
}

void EitRestorer::restore(ts::Packet& packet, const std::deque<ts::Packet>& later) {
    if (packet.pid() != eit_pid || !packet.has_payload()) return;
    if (packet.counter() != (std::exchange(counter_, packet.counter()) + 1) % 16) changes_.clear();
    const auto apply = [&](size_t start, size_t end) {
        const size_t count = std::min(end - start, changes_.size());
        for (size_t index = 0; index < count; ++index)
            packet.bytes[start + index] ^= changes_[index];
        changes_.erase(changes_.begin(), changes_.begin() + count);
    };
    const std::vector<size_t> starts = section_starts(packet);
    apply(content_start(packet), starts.empty() ? ts::packet_size : starts[0]);
    for (size_t start : starts) {
        Bytes head(packet.bytes.begin() + start, packet.bytes.end());
        for (size_t next = 1; head.size() <= eit_last_table && next < later.size(); ++next) {
            const ts::Packet& more = later[next];
            if (more.pid() == eit_pid)
                head.insert(head.end(), more.bytes.begin() + content_start(more), more.bytes.end());
        }
        changes_ = changes_to(head);
        apply(start, ts::packet_size);
    }
}

}  // namespace gr::t2mimo
