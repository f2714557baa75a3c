// SPDX-License-Identifier: GPL-3.0-or-later
// The blocks that take a stream of whole frames, one symbol at a time.
#include <gnuradio/t2mimo/frame_stages.h>

#include "blocks/frame_label.h"
#include "blocks/stage.h"
#include "common/text.h"
#include "link/frame_transmitter.h"
#include "mode/frequency_interleaving.h"
#include "mode/tables.h"
#include "ofdm/frame_parser.h"
#include "params/block_format.h"
#include "plp/lost_slices.h"

namespace gr::t2mimo {

namespace {

template <class Item>
class SymbolStage : public Stage {
public:
    using In = Item;
    SymbolStage(const std::optional<Mode>& mode, bool transmits)
        : label_{mode}, transmits_(transmits) {}

    size_t accept(int, const void* items, size_t count, const pmt::pmt_t& tag) override {
        if (tag && (symbol_ || !items_.empty())) {
            // The frame before is cut short, and zeros complete it.
            cut_ = true;
            return 0;
        }
        if (tag) read(FrameLabel::from_pmt(tag));
        require(label_.mode.has_value(), "a block needs a mode, as its input has no tag with one");
        count = std::min(count, size() - items_.size());
        items_.insert(items_.end(), static_cast<const Item*>(items),
                      static_cast<const Item*>(items) + count);
        return count;
    }

    void end(int) override { ended_ = true; }

    Step step(Span<Outlet> outlets) override {
        const bool begun = symbol_ || !items_.empty();
        if (!begun || (items_.size() < size() && !cut_ && !ended_))
            return {ended_ ? Step::finished : Step::starved};
        items_.resize(size());
        if (std::exchange(new_mode_, false)) begin_mode();
        process(symbol_, items_, outlets);
        items_.clear();
        if (++symbol_ == int(layout().symbols().size())) {
            symbol_ = 0;
            cut_ = false;
            label_ = {label_.mode, label_.plp, (label_.frame_index + 1) % mode()->frames};
        }
        return {Step::worked};
    }

protected:
    virtual void begin_mode() = 0;
    /// The items are in pairs if the symbol is.
    virtual void process(int symbol, Span<const Item> items, Span<Outlet> outlets) = 0;

    const FrameLabel& label() const { return label_; }
    const Mode& mode() const { return *label_.mode; }
    const FrameLayout& layout() const { return layout_of(mode()); }

private:
    size_t size() const {
        return layout().symbols()[symbol_].cells() * (1 + layout().paired(symbol_));
    }

    void read(FrameLabel label) {
        const bool same =
            !label.mode || (label_.mode && (label.mode->is(mode()) ||
                                            label.mode->parameters() == mode().parameters()));
        require(same || !transmits_, "a block has another mode than the one that feeds it");
        if (same) label.mode = label_.mode;
        new_mode_ |= !same;
        label_ = std::move(label);
    }

    FrameLabel label_;
    const bool transmits_;
    std::vector<Item> items_;
    int symbol_ = 0;
    bool new_mode_ = true, cut_ = false, ended_ = false;
};

template <class Item, bool forward>
class Interleaving : public SymbolStage<Item> {
public:
    explicit Interleaving(const std::optional<Mode>& mode) : SymbolStage<Item>(mode, forward) {}

private:
    void begin_mode() override { interleaver_.emplace(frequency_interleaver_of(this->mode())); }

    void process(int symbol, Span<const Item> items, Span<Outlet> outlets) override {
        if (!symbol) outlets[0].label(this->label().to_pmt());
        const Span<Item> out = outlets[0].append<Item>(items.size());
        const Span<const uint16_t> sources = interleaver_->sources(symbol);
        const size_t width = items.size() / sources.size();
        for (size_t p = 0; p < sources.size(); ++p)
            std::copy_n(&items[width * (forward ? sources[p] : p)], width,
                        &out[width * (forward ? p : sources[p])]);
    }

    std::optional<FrequencyInterleaver> interleaver_;
};

class Modulating : public SymbolStage<Complex> {
public:
    explicit Modulating(const Mode& mode)
        : SymbolStage(mode, true), modulator_(mode), in_order_(mode->fft) {
        std::iota(in_order_.begin(), in_order_.end(), 0);
    }

private:
    void begin_mode() override {}

    void process(int symbol, Span<const Complex> items, Span<Outlet> outlets) override {
        const auto room = [&](int length) {
            std::vector<Complex*> antennas;
            for (Outlet& outlet : outlets)
                antennas.push_back(outlet.append<Complex>(length).data());
            return antennas;
        };
        while (!symbol && fef_.next_length()) fef_.emit(room(fef_.next_length()));
        const int width = 1 + layout().paired(symbol);
        for (int stream = 0; stream < width; ++stream) {
            streams_[stream].resize(items.size() / width);
            for (size_t cell = 0; cell < streams_[stream].size(); ++cell)
                streams_[stream][cell] = items[width * cell + stream];
        }
        modulator_.modulate(symbol, {streams_[0].data(), streams_[1].data()}, in_order_.data(),
                            room(modulator_.length(symbol)));
        if (!symbol && fef_follows(mode().parameters(), label().frame_index))
            fef_.begin({mode()->fef_length});
    }

    OfdmModulator modulator_;
    FefTransmitter fef_;
    std::vector<uint16_t> in_order_;
    std::array<Buffer<Complex>, 2> streams_;
};

class Parsing : public SymbolStage<ReceivedCell> {
public:
    Parsing(const std::optional<Mode>& mode, std::optional<int> plp)
        : SymbolStage(mode, false), plp_(plp) {}

private:
    void begin_mode() override { lost_ = 0; }

    void process(int symbol, Span<const ReceivedCell> items, Span<Outlet> outlets) override {
        if (!symbol) begin_frame();
        while (in_order_.size() < items.size()) in_order_.push_back(in_order_.size());
        parser_->parse(symbol, items.data(), in_order_);
        if (symbol + 1 < int(layout().symbols().size())) return;
        if (cells_.empty()) {
            // Lost slices wait for one whose size they can take.
            lost_ += lost_ || unreadable_;
            return;
        }
        const int64_t now = slice_.frame_index + int64_t{lost_} * mode()->frames;
        for (const int64_t frame : lost_slices(mode()->plps[slice_.plp], mode()->frames,
                                               now - std::exchange(lost_, 0), now)) {
            const int index = frame % mode()->frames;
            outlets[0].label(FrameLabel{mode(), slice_.plp, index, slice_.blocks}.to_pmt());
            std::fill_n(outlets[0].append<ReceivedCell>(cells_.size()).begin(), cells_.size(),
                        ReceivedCell{});
        }
        outlets[0].label(slice_.to_pmt());
        std::copy(cells_.begin(), cells_.end(),
                  outlets[0].append<ReceivedCell>(cells_.size()).begin());
    }

    void begin_frame() {
        const int plp = plp_.value_or(label().plp), index = label().frame_index % mode()->frames;
        require(plp >= 0 && plp < int(mode()->plps.size()),
                "frame_parser: these frames have no PLP with index ", plp);
        const bool given =
            label().allocation && label().allocation->plps.size() == mode()->plps.size();
        const Allocation allocation = given ? *label().allocation : allocate_fully(mode(), index);
        const Plp& chosen = mode()->plps[plp];
        lost_ += label().lost;
        unreadable_ = false;
        slice_ = {
            mode(), plp, index,
            is_mapped(chosen, index) ? std::min(allocation.plps[plp].blocks, chosen.blocks) : 0};
        cells_.assign(slice_.blocks * block_format_of(mode(), plp).cells / chosen.ti_frames *
                          values_per_place(chosen),
                      {});
        parser_.emplace(layout());
        try {
            if (slice_.blocks) parser_->route_plp(mode(), allocation, plp, cells_.data());
        } catch (const std::invalid_argument&) {
            // What a signal says must not stop the flowgraph; the frame is lost.
            cells_.clear();
            unreadable_ = true;
        }
    }

    const std::optional<int> plp_;
    std::optional<FrameParser> parser_;
    std::vector<uint16_t> in_order_;
    FrameLabel slice_;
    std::vector<ReceivedCell> cells_;
    int lost_ = 0;  ///< The frames since the first slice that is still to be filled in.
    bool unreadable_ = false;
};

template <class Work, class... Arguments>
stage_block::sptr make(const char* name, int outputs, Arguments... arguments) {
    constexpr int size = sizeof(typename Work::In);
    return make_block(name, {{size}, std::vector(outputs, size), {}, 1 << 16},
                      std::make_shared<Work>(arguments...));
}

}  // namespace

stage_block::sptr frequency_interleaver(const Mode& mode) {
    return make<Interleaving<Complex, true>>("frequency_interleaver", 1, mode);
}

stage_block::sptr ofdm_modulator(const Mode& mode) {
    return make<Modulating>("ofdm_modulator", mode.antennas(), mode);
}

stage_block::sptr frequency_deinterleaver(const std::optional<Mode>& mode) {
    return make<Interleaving<ReceivedCell, false>>("frequency_deinterleaver", 1, mode);
}

stage_block::sptr frame_parser(const std::optional<Mode>& mode, std::optional<int> plp) {
    return make<Parsing>("frame_parser", 1, mode, plp);
}

}  // namespace gr::t2mimo
