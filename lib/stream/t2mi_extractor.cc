// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/t2mi_extractor.h"

#include "mode/tables.h"
#include "params/block_format.h"

namespace gr::t2mimo {

namespace {

constexpr size_t most_modes = 64;
/// A feed counts super-frames in four bits.
constexpr int superframe_cycle = 16;

}  // namespace

T2miExtractor::Streams T2miExtractor::push(Span<const uint8_t> bytes) {
    reader_.push(bytes);
    return drain();
}

T2miExtractor::Streams T2miExtractor::end() {
    try {
        reader_.end();
    } catch (const std::invalid_argument&) {
        // It gave no frame, and the reader's trouble() says why.
    }
    Streams streams = drain();
    for (auto& [id, output] : outputs_) output.assembler.finish(streams[id]);
    return streams;
}

std::optional<BasebandHeader> T2miExtractor::header(int plp_id) const {
    const auto found = outputs_.find(plp_id);
    if (found == outputs_.end()) return {};
    return found->second.assembler.deframer(found->second.plp).header();
}

T2miExtractor::Streams T2miExtractor::drain() {
    Streams streams;
    while (const std::optional<T2miFrame> frame = reader_.pop()) {
        const auto is_its = [&](const Mode& mode) {
            return mode.is(frame->mode) || mode.parameters() == frame->mode.parameters();
        };
        if (modes_.size() < most_modes && std::none_of(modes_.begin(), modes_.end(), is_its))
            modes_.push_back(frame->mode);
        l1_[frame->stream] = frame->l1;
        if (!frame->stream) extract(*frame, streams);
    }
    return streams;
}

void T2miExtractor::extract(const T2miFrame& frame, Streams& streams) {
    const Mode& mode = frame.mode;
    const bool is_new = !mode_ || !mode_->is(mode);
    const int cycle = superframe_cycle * mode->frames;
    const int place = frame.superframe * mode->frames + frame.payload.allocation.frame_index;
    const int skipped = (place + cycle - next_number_ % cycle) % cycle;
    const int64_t number = next_number_ + skipped;
    mode_ = mode;
    next_number_ = number + 1;

    for (size_t plp = 0; plp < mode->plps.size(); ++plp) {
        if (mode.plp(plp).type == PlpType::common) continue;
        const int id = *mode.plp(plp).id;
        Output& output = outputs_[id];
        if (is_new) output.assembler.select(mode, output.plp = plp, streams[id]);
        for (const auto input : {output.assembler.common_plp(), std::optional<int>(plp)}) {
            if (!input) continue;
            if (skipped && !is_new) output.assembler.gap(*input, 0, streams[id]);
            DecodedFrame decoded;
            decoded.baseband = frame.payload.baseband[*input];
            if (decoded.baseband.empty()) continue;
            const size_t blocks =
                decoded.baseband.size() / block_format_of(mode, *input).baseband_bytes;
            decoded.outcomes.assign(blocks, FecOutcome{true});
            output.assembler.push(*input, number, decoded, streams[id]);
        }
    }
}

}  // namespace gr::t2mimo
