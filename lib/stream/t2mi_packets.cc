// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/t2mi_packets.h"

#include <algorithm>

#include "common/text.h"

namespace gr::t2mimo {

namespace {

constexpr size_t header_size = 6, crc_size = 4;

/// As far as the bytes so far tell.
size_t t2mi_packet_size(const Bytes& bytes) {
    if (bytes.size() < header_size) return header_size;
    return header_size + ((bytes[4] << 8 | bytes[5]) + 7) / 8 + crc_size;
}

}  // namespace

T2miPackets::T2miPackets(std::optional<int> pid) : given_pid_(pid) {
    require(!pid || (*pid >= 0 && *pid < ts::null_pid), "the PID is ", pid.value_or(0),
            "; it must be from 0 to ", ts::null_pid - 1);
}

void T2miPackets::push(Span<const uint8_t> bytes, const Handler& handle) {
    aligner_.push(bytes, aligned_);
    read_aligned(handle);
}

void T2miPackets::finish(const Handler& handle) {
    aligner_.finish(aligned_);
    read_aligned(handle);
}

bool T2miPackets::is_known(int pid) const {
    return pid == given_pid_ || std::any_of(streams_.begin(), streams_.end(),
                                            [&](const Stream& known) { return known.pid == pid; });
}

void T2miPackets::read_aligned(const Handler& handle) {
    saw_transport_stream_ |= !aligned_.empty();
    for (const ts::Packet& packet : aligned_) read(packet, handle);
    aligned_.clear();
}

void T2miPackets::read(const ts::Packet& packet, const Handler& handle) {
    const int pid = packet.pid();
    const bool searching = !given_pid_ && streams_.size() < stream_limit;
    if (pid == ts::null_pid || !(searching || is_known(pid)) || !packet.has_payload() ||
        packet.damaged())
        return;
    const size_t start = packet.payload_start();
    if (start >= ts::packet_size) return;

    Pipe& pipe = pipes_[pid];
    if (packet.bytes == pipe.last.bytes) return;  // ISO/IEC 13818-1 allows duplicates.
    if (packet.counter() != (pipe.last.counter() + 1) % 16) pipe.in_step = false;
    pipe.last = packet;

    Span<const uint8_t> payload = Span<const uint8_t>(packet.bytes).subspan(start);
    if (packet.starts_unit()) {
        const size_t pointer = payload[0];
        if (pointer >= payload.size()) {
            pipe.in_step = false;
            return;
        }
        gather(pid, pipe, payload.subspan(1, pointer), handle);
        pipe.bytes.clear();
        pipe.in_step = true;
        payload = payload.subspan(1 + pointer);
    }
    gather(pid, pipe, payload, handle);
}

void T2miPackets::gather(int pid, Pipe& pipe, Span<const uint8_t> bytes, const Handler& handle) {
    while (pipe.in_step && !bytes.empty()) {
        const size_t count =
            std::min(bytes.size(), t2mi_packet_size(pipe.bytes) - pipe.bytes.size());
        pipe.bytes.insert(pipe.bytes.end(), bytes.begin(), bytes.begin() + count);
        bytes = bytes.subspan(count);
        if (pipe.bytes.size() < t2mi_packet_size(pipe.bytes)) continue;

        if (crc32(pipe.bytes) == 0) {
            deliver(pid, pipe.bytes, handle);
        } else {
            crc_errors_ += is_known(pid);
            pipe.in_step = false;
        }
        pipe.bytes.clear();
    }
}

void T2miPackets::deliver(int pid, Span<const uint8_t> packet, const Handler& handle) {
    const int id = packet[3] & 7;
    auto stream = std::find_if(streams_.begin(), streams_.end(),
                               [&](const Stream& known) { return known.id == id; });
    if (stream == streams_.end() && streams_.size() < stream_limit)
        stream = streams_.insert(stream, {pid, id, packet[1]});
    if (stream == streams_.end() || stream->pid != pid) return;
    const bool follows_gap = packet[1] != std::exchange(stream->next_count, packet[1] + 1);
    gaps_ += follows_gap;
    ++good_;
    handle({packet[0], packet[2] >> 4,
            packet.subspan(header_size, packet.size() - header_size - crc_size), follows_gap,
            int(stream - streams_.begin())});
}

}  // namespace gr::t2mimo
