// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/in_band.h"

#include "common/buffer.h"
#include "stream/packed_reader.h"

namespace gr::t2mimo {

namespace {

constexpr int type_a = 0, type_b = 1;
constexpr int other_plp_bits = 48;

}  // namespace

std::optional<InBandA> InBandA::read(Span<const uint8_t> frame, int data_bits, int ti_frames) {
    PackedReader reader(frame);
    reader.skip(8 * BasebandHeader::size + data_bits);
    const int spare = static_cast<int>(reader.left()) - in_band_a_bits(ti_frames);
    if (spare < 0 || reader.field(2) != type_a) return {};

    InBandA block;
    block.change_counter = reader.field(8);
    reader.skip(8);
    block.frames.resize(ti_frames);
    for (Frame& next : block.frames) {
        next.sub_slice_interval = reader.field(22);
        reader.skip(3);
        next.start = reader.field(22);
        reader.skip(8);
    }
    block.blocks = reader.field(10);
    const int others = reader.field(8) * other_plp_bits;
    if (others > spare) return {};
    reader.skip(others);
    for (Frame& next : block.frames) next.type2_start = reader.field(22);
    return block;
}

void InBandA::append_to(Bits& bits) const {
    append_bits(bits, type_a, 2);
    append_bits(bits, change_counter, 8);
    append_bits(bits, 0, 8);
    for (const Frame& next : frames) {
        append_bits(bits, next.sub_slice_interval, 22);
        append_bits(bits, 0, 3);  // START_RF_IDX
        append_bits(bits, next.start, 22);
        append_bits(bits, 0, 8);
    }
    append_bits(bits, blocks, 10);
    append_bits(bits, 0, 8);  // NUM_OTHER_PLP_IN_BAND
    for (const Frame& next : frames) append_bits(bits, next.type2_start, 22);
}

void InBandB::append_to(Bits& bits) const {
    append_bits(bits, type_b, 2);
    append_bits(bits, tto, 31);
    append_bits(bits, first_iscr, 22);
    append_bits(bits, buffer_size, 12);
    append_bits(bits, ts_rate, 27);
    append_bits(bits, 0, 8);
}

void insert_in_band(Span<const uint8_t> bits, int data_bits, Span<uint8_t> frame) {
    size_t position = 8 * BasebandHeader::size + data_bits;
    require(position + bits.size() <= 8 * frame.size(),
            "a baseband frame has no room for its in-band signalling");
    for (uint8_t bit : bits) flip_bit(frame.data(), position++, bit);
}

}  // namespace gr::t2mimo
