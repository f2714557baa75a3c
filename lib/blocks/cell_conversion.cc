// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/plp_stages.h>

#include "blocks/frame_label.h"
#include "blocks/stage.h"
#include "common/text.h"
#include "mimo/combiner.h"
#include "params/block_format.h"

namespace gr::t2mimo {

namespace {

/// Converts place by place and passes tags on, so it fits anywhere in a chain.
template <class In, class Out>
class Conversion : public Stage {
public:
    Conversion(const std::optional<Mode>& mode, int plp)
        : slots_(mode && uses_slots(mode->plp(plp))) {}

    size_t accept(int, const void* items, size_t count, const pmt::pmt_t& tag) override {
        if (tag) {
            tag_ = tag;
            held_.clear();
            if (const FrameLabel label = FrameLabel::from_pmt(tag); label.mode)
                slots_ = uses_slots(label.mode->plp(label.plp));
        }
        held_.insert(held_.end(), static_cast<const In*>(items),
                     static_cast<const In*>(items) + count);
        return count;
    }

    void end(int) override { ended_ = true; }

    Step step(Span<Outlet> outlets) override {
        const size_t size = slots_ ? 2 : 1, count = held_.size() / size * size;
        if (!count) return {ended_ ? Step::finished : Step::starved};
        if (tag_) outlets[0].label(std::exchange(tag_, nullptr));
        const Span<Out> to = outlets[0].append<Out>(count);
        for (size_t at = 0; at < count; at += size)
            slots_ ? convert_slot(&held_[at], &to[at]) : convert_cell(held_[at], to[at]);
        held_.erase(held_.begin(), held_.begin() + count);
        return {Step::worked};
    }

private:
    virtual void convert_cell(const In& from, Out& to) const = 0;
    virtual void convert_slot(const In* from, Out* to) const = 0;

    bool slots_, ended_ = false;
    pmt::pmt_t tag_;
    std::vector<In> held_;
};

class Weighing : public Conversion<Complex, ReceivedCell> {
public:
    Weighing(const Mode& mode, int plp, float noise)
        : Conversion(mode, plp), gain_(1 / std::sqrt(noise)) {
        require(noise > 0 && std::isfinite(noise), "the noise power must be a positive number");
    }

private:
    void convert_cell(const Complex& from, ReceivedCell& to) const override {
        to = {{gain_ * from.real(), gain_}, {gain_ * from.imag(), gain_}};
    }
    void convert_slot(const Complex* from, ReceivedCell* to) const override {
        const Complex y1 = gain_ * from[0], y2 = gain_ * from[1];
        *reinterpret_cast<ReceivedSlot*>(to) = {y1.real(), y1.imag(), y2.real(), y2.imag(),
                                                gain_,     gain_,     0,         0};
    }

    float gain_;
};

class Equalising : public Conversion<ReceivedCell, Complex> {
public:
    using Conversion::Conversion;

private:
    void convert_cell(const ReceivedCell& from, Complex& to) const override {
        to = equalised(from);
    }
    void convert_slot(const ReceivedCell* from, Complex* to) const override {
        *reinterpret_cast<Slot*>(to) = equalised(*reinterpret_cast<const ReceivedSlot*>(from));
    }
};

}  // namespace

stage_block::sptr complex_to_cells(const Mode& mode, int plp, float noise) {
    return make_block("complex_to_cells", {{sizeof(Complex)}, {sizeof(ReceivedCell)}},
                      std::make_shared<Weighing>(mode, plp, noise));
}

stage_block::sptr cells_to_complex(const std::optional<Mode>& mode, int plp) {
    return make_block("cells_to_complex", {{sizeof(ReceivedCell)}, {sizeof(Complex)}},
                      std::make_shared<Equalising>(mode, plp));
}

}  // namespace gr::t2mimo
