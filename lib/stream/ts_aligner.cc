// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/ts_aligner.h"

#include <algorithm>

namespace gr::t2mimo::ts {

namespace {

constexpr size_t strides[] = {188, 192, 204};
/// Noise has this many sync bytes in a row once in 2^40 places.
constexpr size_t run_length = 5;

/// M2TS puts a time stamp before each packet; the 204-byte form puts parity after it.
constexpr size_t prefix(size_t stride) { return stride == 192 ? 4 : 0; }

}  // namespace

bool Aligner::sync_at(size_t position, size_t stride) const {
    position += prefix(stride);
    return position < bytes_.size() && bytes_[position] == sync_byte;
}

bool Aligner::starts_run(size_t position, size_t stride) const {
    size_t count = 0;
    while (count < run_length && sync_at(position + count * stride, stride)) ++count;
    if (count == run_length) return true;
    // A shorter run must reach the end of the input, and have something else to vouch for it.
    const size_t left = bytes_.size() - position;
    const bool exact = count * stride == left;
    if (count * stride + prefix(stride) < left) return false;
    return at_start_ ? exact || count >= 2 : exact && count >= 2 && stride == stride_;
}

void Aligner::scan(bool ended, std::vector<Packet>& packets) {
    size_t position = 0;
    const auto drop = [&](size_t count) {
        position += count;
        dropped_bytes_ += count;
        at_start_ = false;
    };
    for (size_t left; (left = bytes_.size() - position) >= packet_size;) {
        if (!locked_) {
            if (!ended && left < run_length * strides[2]) break;
            const auto found =
                std::find_if(std::begin(strides), std::end(strides),
                             [&](size_t size) { return starts_run(position, size); });
            if (found == std::end(strides)) {
                drop(1);
                continue;
            }
            stride_ = *found;
            locked_ = true;
        }
        if (left < stride_) break;
        const bool followed = sync_at(position + stride_, stride_);
        if (!followed && !ended && left < 4 * stride_) break;
        const bool last = left <= stride_ + prefix(stride_);
        // If the rhythm holds beyond it, a bad sync byte spoils its own packet only.
        const bool rhythm =
            followed || last ||
            (sync_at(position + 2 * stride_, stride_) && sync_at(position + 3 * stride_, stride_));
        if (!rhythm) {
            locked_ = false;
            drop(1);
        } else if (!sync_at(position, stride_)) {
            drop(stride_);
        } else {
            std::copy_n(&bytes_[position + prefix(stride_)], packet_size,
                        packets.emplace_back().bytes.data());
            position += stride_;
            at_start_ = false;
        }
    }
    bytes_.erase(bytes_.begin(), bytes_.begin() + position);
}

void Aligner::push(Span<const uint8_t> bytes, std::vector<Packet>& packets) {
    bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
    scan(false, packets);
}

void Aligner::pause(std::vector<Packet>& packets) {
    if (locked_ && bytes_.size() == stride_) scan(true, packets);
}

void Aligner::finish(std::vector<Packet>& packets) {
    scan(true, packets);
    dropped_bytes_ += bytes_.size();
    bytes_.clear();
    locked_ = false;
    at_start_ = true;
}

}  // namespace gr::t2mimo::ts
