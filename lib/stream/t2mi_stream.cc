// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/t2mi_stream.h"

#include <algorithm>

#include "mode/tables.h"
#include "params/block_format.h"
#include "params/rules.h"
#include "stream/in_band.h"
#include "stream/packed_reader.h"

namespace gr::t2mimo {

namespace {

constexpr int l1_pre_bits = 168;
constexpr size_t baseband_prefix = 3, bookkeeping_bytes = 128;
/// L1-future lags by at most two interleaving frames, each of at most 255 frames.
constexpr size_t waiting_limit = 512;
/// A frame without blocks takes a hundred bytes of a feed, and the tables of its mode megabytes.
constexpr int queued_mode_limit = 16;
constexpr const char* missing_future =
    "an L1-future packet is missing, which L1 repetition and in-band signalling need";

constexpr int key_of(int superframe, int frame_index) { return superframe << 8 | frame_index; }

/// A field of whole bytes, of which `count` bits are used.
Bits read_bits(PackedReader& reader, size_t count) {
    Bits bits(count);
    for (uint8_t& bit : bits) bit = reader.field(1);
    reader.skip(reader.left() % 8);
    return bits;
}

Bits read_sized_bits(PackedReader& reader) { return read_bits(reader, reader.field(16)); }

/// Table 3.
struct Future {
    Future() = default;
    explicit Future(Span<const uint8_t> payload) {
        PackedReader reader(payload);
        reader.skip(16);
        dynamic = read_sized_bits(reader);
        read_sized_bits(reader);  // For time-frequency slicing.
        for (int count = reader.field(8); count--;) {
            const int id = reader.field(8);
            in_band[id] = read_sized_bits(reader);
        }
    }
    Bits dynamic;
    std::map<int, Bits> in_band;
};

bool starts_interleaving_frame(const Plp& plp, int frame_index) {
    return frame_index % interleaving_period(plp) == plp.first_frame;
}

bool within_interleaving_frame(const Plp& plp, int frame_index) {
    const int phase = frame_index % interleaving_period(plp) - plp.first_frame;
    return phase > 0 && phase <= (plp.ti_frames - 1) * plp.frame_interval;
}

int count_modes(const std::deque<T2miFrame>& frames) {
    int count = 0;
    for (size_t index = 0; index < frames.size(); ++index)
        count += !index || !frames[index].mode.is(frames[index - 1].mode);
    return count;
}

bool has_in_band(const Plp& plp) { return *plp.in_band_a || *plp.in_band_b; }

void replace_padding(const Bits& in_band, Span<uint8_t> frame) {
    const std::optional<BasebandHeader> header = BasebandHeader::read(frame);
    require(header.has_value(), "a baseband header is damaged");
    for (size_t bit = 8 * BasebandHeader::size + header->data_bits; bit < 8 * frame.size(); ++bit)
        flip_bit(frame.data(), bit, get_bit(frame.data(), bit));
    insert_in_band(in_band, header->data_bits, frame);
}

/// One interleaving frame, with its in-band signalling and scrambled.
Bytes join(const Mode& mode, int index, int blocks, const std::vector<Bytes>& frames,
           const Future& future) {
    const Plp& plp = mode.plp(index);
    const size_t size = block_format_of(mode, index).baseband_bytes;
    require(static_cast<int>(frames.size()) == blocks, "PLP ", *plp.id, " has ", frames.size(),
            " of its ", blocks, " baseband frames");
    Bytes joined;
    joined.reserve(blocks * size);
    for (const Bytes& frame : frames) {
        require(frame.size() == size, "a baseband frame of PLP ", *plp.id, " has ", frame.size(),
                " bytes where L1 says ", size);
        joined.insert(joined.end(), frame.begin(), frame.end());
        const Span<uint8_t> added(&joined[joined.size() - size], size);
        if (joined.size() == size && has_in_band(plp)) {
            require(future.in_band.count(*plp.id), "the in-band signalling of PLP ", *plp.id,
                    " is missing");
            replace_padding(future.in_band.at(*plp.id), added);
        }
        scramble(added);
    }
    return joined;
}

}  // namespace

T2miFrame T2miStream::pop() {
    T2miFrame frame = std::move(frames_.front());
    frames_.pop_front();
    return frame;
}

void T2miStream::discard(const std::string& cause) {
    frames_.pop_front();
    trouble_ = cause;
    --counts_.frames;
    ++counts_.dropped_frames;
}

std::string T2miStream::trouble() const {
    if (mode_ || !trouble_.empty()) return trouble_;
    return announced_.empty() ? "it has no L1-current packet" : missing_future;
}

void T2miStream::read(const T2miPacket& packet) {
    if (packet.follows_gap) gathering_.clear();
    if (packet.payload.empty()) return;
    const int key = key_of(packet.superframe, packet.payload[0]);
    const Bytes payload(packet.payload.begin(), packet.payload.end());
    switch (packet.type) {
        case T2miPacket::baseband_frame: read_baseband(key, payload); break;
        case T2miPacket::timestamp: read_timestamp(payload); break;
        case T2miPacket::l1_current:
            announced_.push_back(
                {std::move(gathering_[key]), key, bandwidth_, stamp_, payload, {}});
            gathering_.erase(key);
            release();
            break;
        case T2miPacket::l1_future:
            for (Announced& frame : announced_) {
                if (frame.key == key && !frame.future) frame.future = payload;
            }
            release();
            break;
        case T2miPacket::addressing: break;
        default:
            if (has_extra_cells(packet)) {
                gathering_[key].cells[packet.type].push_back(payload);
                hold(payload.size());
            } else {
                counts_.ignored_packets += !fefs_.read(packet);
            }
    }
}

void T2miStream::read_timestamp(Span<const uint8_t> payload) {
    constexpr double bandwidths[] = {1.7, 5, 6, 7, 8, 10};  // Table 4.
    constexpr int stamp_bits = 80, null_units = (1 << 27) - 1;
    PackedReader reader(payload);
    const size_t code = reader.field(8) & 15;
    bandwidth_ = code < std::size(bandwidths) ? std::optional(bandwidths[code]) : std::nullopt;
    stamp_.reset();
    if (reader.left() < stamp_bits) return;
    reader.skip(9);
    const T2miStamp stamp{reader.field(31), reader.field(27)};
    if (stamp.units != null_units) stamp_ = stamp;
}

void T2miStream::read_baseband(int key, Span<const uint8_t> payload) {
    if (payload.size() < baseband_prefix + BasebandHeader::size) return;
    const bool starts = payload[2] & 0x80;
    if (!starts && !gathering_[key].baseband.count(payload[1])) return;
    std::vector<Bytes>& frames = gathering_[key].baseband[payload[1]];
    if (starts) frames.clear();
    frames.emplace_back(payload.begin() + baseband_prefix, payload.end());
    hold(payload.size());
}

/// Notes that so many bytes have been gathered, and drops everything if it has become too much.
void T2miStream::hold(size_t bytes) {
    unchecked_bytes_ += bookkeeping_bytes + bytes;
    if (unchecked_bytes_ < hold_limit / 8) return;
    unchecked_bytes_ = 0;
    if (held_bytes() < hold_limit / 8 * 7) return;
    gathering_.clear();
    while (!announced_.empty()) drop("its signalling never came");
}

size_t T2miStream::held_bytes() const {
    size_t bytes = 0;
    const auto add = [&](const Gathered& gathered) {
        for (const auto* kinds : {&gathered.baseband, &gathered.cells}) {
            for (const auto& [kind, payloads] : *kinds) {
                for (const Bytes& payload : payloads) bytes += bookkeeping_bytes + payload.size();
            }
        }
    };
    for (const auto& [key, gathered] : gathering_) add(gathered);
    for (const Announced& frame : announced_) add(frame);
    return bytes;
}

void T2miStream::drop(const std::string& cause) {
    trouble_ = cause;
    counts_.dropped_frames += mode_.has_value();
    announced_.pop_front();
}

void T2miStream::release() {
    while (!announced_.empty()) {
        std::optional<T2miFrame> frame;
        try {
            frame = build(announced_.front());
        } catch (const std::invalid_argument& error) {
            drop(error.what());
            continue;
        }
        if (frame) {
            accept(std::move(*frame));
            continue;
        }
        // L1-future packets come in order, so a later one means that this frame's is lost.
        const bool overtaken =
            std::any_of(announced_.begin(), announced_.end(),
                        [](const Announced& later) { return later.future.has_value(); });
        if (!overtaken && announced_.size() <= waiting_limit) return;
        drop(missing_future);
    }
}

/// Nothing if the frame needs an L1-future packet that has not come.
std::optional<T2miFrame> T2miStream::build(const Announced& announced) const {
    require(announced.bandwidth.has_value(), "no timestamp packet gives the bandwidth");
    PackedReader reader(announced.current);
    reader.skip(16);
    L1Bits l1{read_bits(reader, l1_pre_bits), {}};
    const L1Pre pre = read_l1_pre(l1.pre, *announced.bandwidth);
    require(pre.mode.profile != Profile::extended, "its frames are not DVB-T2");
    if (pre.mode.l1_repetition && !announced.future) return {};

    // Clause 5.3.
    const Future future = announced.future ? Future(*announced.future) : Future();
    const auto append = [&](const Bits& bits) {
        l1.post.insert(l1.post.end(), bits.begin(), bits.end());
    };
    append(read_sized_bits(reader));
    append(read_sized_bits(reader));
    if (pre.mode.l1_repetition) append(future.dynamic);
    append(read_sized_bits(reader));
    require(static_cast<int>(l1.post.size()) == pre.sizes.post.information_bits, "L1-post has ",
            l1.post.size(), " bits where L1-pre says ", pre.sizes.post.information_bits);
    const Signalling signalling = read_signalling(pre, l1.post, mode_ ? &*mode_ : nullptr);
    check_sequence(signalling, announced.key);

    const Mode& mode = signalling.mode;
    if (!mode_ || !mode.is(*mode_)) {
        check_held_cells(mode.parameters());
        require(count_modes(frames_) < queued_mode_limit, "the feed changes its mode too often");
    }
    const Allocation& allocation = signalling.allocation;
    FramePayload payload{allocation,
                         signalling.next_allocation.value_or(allocation),
                         {},
                         read_extra_cells(mode, allocation, announced.cells)};
    payload.baseband.resize(mode->plps.size());
    for (size_t index = 0; index < mode->plps.size(); ++index) {
        const Plp& plp = mode->plps[index];
        const int blocks = allocation.plps[index].blocks;
        if (!starts_interleaving_frame(plp, allocation.frame_index) || !blocks) continue;
        require(announced.baseband.count(*plp.id), "PLP ", *plp.id,
                " has none of its baseband frames");
        if (has_in_band(plp) && !announced.future) return {};
        payload.baseband[index] = join(mode, index, blocks, announced.baseband.at(*plp.id), future);
    }
    return T2miFrame{mode, std::move(payload), std::move(l1), announced.key >> 8, announced.stamp};
}

void T2miStream::check_sequence(const Signalling& signalling, int key) const {
    const Mode& mode = signalling.mode;
    const int frame_index = signalling.allocation.frame_index;
    require(frame_index == (key & 0xFF) && frame_index < mode->frames, "its frame index is wrong");
    const bool continues = key == next_key_ && mode.is(*mode_);
    for (size_t index = 0; index < mode->plps.size(); ++index) {
        const Plp& plp = mode->plps[index];
        const int blocks = signalling.allocation.plps[index].blocks;
        if (!within_interleaving_frame(plp, frame_index)) continue;
        require(continues && (!is_mapped(plp, frame_index) || blocks == blocks_[index]),
                "it continues an interleaving frame whose start is missing");
    }
}

void T2miStream::accept(T2miFrame frame) {
    const Allocation& allocation = frame.payload.allocation;
    counts_.mode_changes += mode_ && !frame.mode.is(*mode_);
    if (!mode_) trouble_.clear();
    ++counts_.frames;
    mode_ = frame.mode;
    const int key = announced_.front().key;
    next_key_ = allocation.frame_index + 1 < frame.mode->frames ? key + 1 : -1;
    blocks_.resize(allocation.plps.size());
    for (size_t index = 0; index < blocks_.size(); ++index) {
        if (is_mapped(frame.mode.plp(index), allocation.frame_index))
            blocks_[index] = allocation.plps[index].blocks;
    }
    announced_.pop_front();
    frames_.push_back(std::move(frame));
}

}  // namespace gr::t2mimo
