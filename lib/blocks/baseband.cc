// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/baseband.h>

#include <algorithm>

#include "blocks/frame_label.h"
#include "blocks/stage.h"
#include "common/text.h"
#include "mode/tables.h"
#include "params/block_format.h"
#include "stream/baseband_deframer.h"
#include "stream/scheduler.h"

namespace gr::t2mimo {

namespace {

void put_out(const Bytes& bytes, Outlet& outlet) {
    std::copy(bytes.begin(), bytes.end(), outlet.append<uint8_t>(bytes.size()).begin());
}

class Framing : public Stage {
public:
    Framing(const Mode& mode, int plp)
        : label_{mode, plp},
          scheduler_(mode.carrier_of(plp).first),
          index_(mode.carrier_of(plp).second) {
        const Mode carrier = mode.carrier_of(plp).first;
        for (int other = 0; other < static_cast<int>(carrier->plps.size()); ++other) {
            if (other == index_) continue;
            require(!*mode.plp(plp).in_band_a || !carrier->plps[other].variable_blocks,
                    "in-band signalling must tell where this PLP will be, which depends on the "
                    "input of a PLP with variable_blocks; use the transmitter block");
            scheduler_.end(other);
        }
    }

    size_t accept(int, const void* items, size_t count, const pmt::pmt_t&) override {
        return scheduler_.push(index_, {static_cast<const uint8_t*>(items), count});
    }

    void end(int) override { scheduler_.end(index_); }

    Step step(Span<Outlet> outlets) override {
        if (scheduler_.finished()) return {Step::finished};
        if (scheduler_.starved()) return {Step::starved};
        scheduler_.next(payload_);
        if (payload_.baseband[index_].empty()) return {Step::worked};
        label_.frame_index = payload_.allocation.frame_index;
        label_.blocks = payload_.allocation.plps[index_].blocks;
        outlets[0].label(label_.to_pmt());
        put_out(payload_.baseband[index_], outlets[0]);
        return {Step::worked};
    }

private:
    FrameLabel label_;
    Scheduler scheduler_;
    int index_;
    FramePayload payload_;
};

class Deframing : public Stage {
public:
    Deframing(const std::optional<Mode>& mode, int plp, DeframerOptions options)
        : label_{mode, plp}, deframer_(options) {
        if (mode) mode->plp(plp);
    }

    size_t accept(int, const void* items, size_t count, const pmt::pmt_t& tag) override {
        if (tag && missing_) {
            deframe();
            deframer_.gap(0, plp(), packets_);
        }
        if (!missing_) begin(tag);
        const auto* bytes = static_cast<const uint8_t*>(items);
        count = std::min(count, missing_);
        frame_.baseband.insert(frame_.baseband.end(), bytes, bytes + count);
        missing_ -= count;
        if (!missing_) deframe();
        return count;
    }

    void end(int) override {
        if (missing_) deframe();
        deframer_.finish(packets_);
        ended_ = true;
    }

    Step step(Span<Outlet> outlets) override {
        if (packets_.empty()) return {ended_ ? Step::finished : Step::starved};
        put_out(packets_, outlets[0]);
        packets_.clear();
        return {Step::worked};
    }

private:
    const Plp& plp() const { return label_.mode->plp(label_.plp); }
    const BlockFormat& format() const { return block_format_of(*label_.mode, label_.plp); }

    void begin(const pmt::pmt_t& tag) {
        FrameLabel label = tag ? FrameLabel::from_pmt(tag) : FrameLabel{};
        if (!label.mode) label.mode = label_.mode, label.plp = label_.plp;
        require(label.mode.has_value(),
                "baseband_deframer needs a mode, as its input has no tag with one");
        label_ = std::move(label);
        missing_ = static_cast<size_t>(label_.blocks ? label_.blocks : plp().blocks) *
                   format().baseband_bytes;
        require(missing_, "the PLP has no blocks");
    }

    /// Takes the whole blocks that have come.
    void deframe() {
        frame_.outcomes.resize(frame_.baseband.size() / format().baseband_bytes *
                               format().codewords.size());
        for (size_t index = 0; index < frame_.outcomes.size(); ++index)
            frame_.outcomes[index].good =
                index < label_.good.size() ? label_.good[index] : label_.good.empty();
        deframer_.push(plp(), frame_, packets_);
        frame_.baseband.clear();
        missing_ = 0;
    }

    FrameLabel label_;
    BasebandDeframer deframer_;
    DecodedFrame frame_;
    size_t missing_ = 0;  ///< Bytes of the interleaving frame under way.
    Bytes packets_;
    bool ended_ = false;
};

}  // namespace

stage_block::sptr baseband_framer(const Mode& mode, int plp) {
    return make_block("baseband_framer", {{1}, {1}}, std::make_shared<Framing>(mode, plp));
}

stage_block::sptr baseband_deframer(const std::optional<Mode>& mode, int plp, bool mark_lost,
                                    bool baseband_frames) {
    return make_block(
        "baseband_deframer", {{1}, {1}},
        std::make_shared<Deframing>(mode, plp, DeframerOptions{mark_lost, baseband_frames}));
}

}  // namespace gr::t2mimo
