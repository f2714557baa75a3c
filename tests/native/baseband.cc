// SPDX-License-Identifier: GPL-3.0-or-later
#include "mode/tables.h"
#include "params/block_format.h"
#include "stream/stream_assembler.h"
#include "stream/ts_packet.h"
#include "targets.h"

namespace gr::t2mimo {

namespace {

Mode small_mode(bool with_common) {
    ModeParameters mode;
    mode.fft = 2048;
    mode.guard = Guard::g1_8;
    mode.symbols = 20;
    Plp plp;
    plp.code_length = 16200;
    plp.rate = CodeRate::r1_2;
    plp.blocks = 3;
    plp.in_band_a = true;
    mode.plps.assign(1 + with_common, plp);
    mode.plps[0].ti_frames = 2;
    if (with_common) mode.plps[1].type = PlpType::common;
    return Mode(mode);
}

/// A header with a good CRC, and one byte of input for each run of bytes after it.
void add_frame(Dealer& input, size_t size, DecodedFrame& frame) {
    const int flags = input.byte();
    Bytes bytes = input.padded(BasebandHeader::size - 1, size);
    bytes[BasebandHeader::size - 1] = crc8({bytes.data(), BasebandHeader::size - 1}) ^ (flags & 1);
    const Span<const uint8_t> pattern = input.up_to(flags >> 2);
    for (size_t at = BasebandHeader::size; at < size && !pattern.empty(); ++at)
        bytes[at] = pattern[at % pattern.size()];
    scramble(bytes);
    frame.baseband.insert(frame.baseband.end(), bytes.begin(), bytes.end());
    frame.outcomes.emplace_back().good = !(flags & 2);
}

}  // namespace

void fuzz_baseband(Span<const uint8_t> bytes) {
    static const Mode modes[] = {small_mode(false), small_mode(true)};
    Dealer input(bytes);
    const int options = input.byte();
    const bool baseband_frames = options % 8 == 7;
    StreamAssembler assembler({(options & 1) != 0, baseband_frames});
    Bytes out;
    assembler.select(modes[options >> 3 & 1], 0, out);
    for (int64_t number = 0; !input.empty(); out.clear()) {
        const int step = input.byte(), count = step >> 5;
        const int plp = step & 1 ? assembler.common_plp().value_or(0) : 0;
        switch (step >> 1 & 15) {
            case 13: assembler.gap(plp, count * count, out); break;
            case 14: assembler.select(modes[count & 1], 0, out); break;
            case 15: assembler.finish(out); break;
            default:
                DecodedFrame frame;
                for (int block = 0; block < count; ++block)
                    add_frame(input, block_format_of(modes[0], 0).baseband_bytes, frame);
                assembler.push(plp, number += step >> 1 & 3, frame, out);
        }
        if (baseband_frames) continue;
        check(out.size() % ts::packet_size == 0, "only whole packets come out");
        for (size_t at = 0; at < out.size(); at += ts::packet_size)
            check(out[at] == ts::sync_byte, "each packet has its sync byte");
    }
    assembler.finish(out);
}

}  // namespace gr::t2mimo
