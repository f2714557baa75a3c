// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_label.h"
#include "blocks/stage.h"
#include "plp/plp_tables.h"

namespace gr::t2mimo {

/// What a stage does to the interleaving frames of one PLP. A new PLP gets a new one.
class FrameWork {
public:
    /// How the input is cut up.
    struct Framing {
        size_t block_bytes;   ///< What each FEC block adds to an interleaving frame.
        bool sliced = false;  ///< The slices of an interleaving frame come apart, each with a tag.
    };

    virtual ~FrameWork() = default;
    virtual Framing framing() const = 0;
    /// `input` is short if the stream ended or a tag came early.
    virtual void process(const FrameLabel& label, Span<const uint8_t> input, Outlet& outlet) = 0;
    /// No more frames will come.
    virtual void finish(Outlet&) {}
};

template <class Item>
Span<const Item> items_of(Span<const uint8_t> bytes) {
    return {reinterpret_cast<const Item*>(bytes.data()), bytes.size() / sizeof(Item)};
}

/// Work that turns each whole FEC block into a fixed number of items.
template <class Input, class Output>
class BlockWork : public FrameWork {
public:
    using In = Input;
    using Out = Output;

    BlockWork(const PlpTables& tables, size_t inputs, size_t outputs)
        : tables_(tables), inputs_(inputs), outputs_(outputs) {}

    Framing framing() const override { return {inputs_ * sizeof(In)}; }

    void process(const FrameLabel& label, Span<const uint8_t> input, Outlet& outlet) override {
        const Span<const In> items = items_of<In>(input);
        if (items.size() >= inputs_) outlet.label(label.to_pmt());
        for (size_t block = 0; block < items.size() / inputs_; ++block)
            convert(block, label.blocks, items.subspan(block * inputs_, inputs_),
                    outlet.append<Out>(outputs_));
    }

protected:
    virtual void convert(int block, int blocks, Span<const In> from, Span<Out> to) = 0;

    const PlpTables& tables_;

private:
    size_t inputs_, outputs_;
};

/// Which mode counts when a block was given one and a tag has one too.
enum class ModeRule { must_agree, tag_wins };

struct PlpChoice {
    std::optional<Mode> mode;
    int plp;
    ModeRule rule;
};

/// The tables outlive the work.
using WorkMaker = std::function<std::unique_ptr<FrameWork>(const PlpTables&)>;

/// A block that cuts its input into frames, by its tags or else by counting, for such work.
stage_block::sptr make_plp_block(const std::string& name, int input_size, int output_size,
                                 const PlpChoice& choice, WorkMaker maker);

template <class Work, class... Options>
stage_block::sptr make_plp_block(const std::string& name, const PlpChoice& choice,
                                 Options... options) {
    return make_plp_block(
        name, sizeof(typename Work::In), sizeof(typename Work::Out), choice,
        [=](const PlpTables& tables) { return std::make_unique<Work>(tables, options...); });
}

}  // namespace gr::t2mimo
