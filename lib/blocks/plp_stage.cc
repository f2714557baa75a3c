// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/plp_stage.h"

#include "common/text.h"

namespace gr::t2mimo {

namespace {

class PlpStage : public Stage {
public:
    PlpStage(std::string name, int item_size, const PlpChoice& choice, WorkMaker maker)
        : name_(std::move(name)),
          item_size_(item_size),
          rule_(choice.rule),
          maker_(std::move(maker)),
          label_{choice.mode, choice.plp} {
        if (label_.mode) start_work();
    }

    // Taking nothing lets step() run, after which the same item and tag are offered again.
    size_t accept(int, const void* items, size_t count, const pmt::pmt_t& tag) override {
        if (input_.empty()) begin_frame(tag);
        complete_ = tag && !input_.empty();
        if (complete_ || outdated_) return 0;
        const size_t bytes = std::min(count * item_size_, frame_bytes() - input_.size());
        const auto* first = static_cast<const uint8_t*>(items);
        input_.insert(input_.end(), first, first + bytes);
        complete_ = input_.size() == frame_bytes();
        return bytes / item_size_;
    }

    void end(int) override { ended_ = true; }

    Step step(Span<Outlet> outlets) override {
        if (!input_.empty() && (complete_ || ended_)) {
            work_->process(label_, input_, outlets[0]);
            input_.clear();
            const int frames =
                work_->framing().sliced ? plp().frame_interval : interleaving_period(plp());
            label_.frame_index =
                (label_.frame_index + frames) % label_.mode->carrier_of(label_.plp).first->frames;
        } else if (work_ && (outdated_ || ended_)) {
            work_->finish(outlets[0]);
            work_.reset();
            outdated_ = false;
        } else {
            return {ended_ ? Step::finished : Step::starved};
        }
        return {Step::worked};
    }

private:
    const Plp& plp() const { return tables_->plp; }

    size_t frame_bytes() const {
        const FrameWork::Framing framing = work_->framing();
        return label_.blocks * framing.block_bytes / (framing.sliced ? plp().ti_frames : 1);
    }

    void start_work() {
        tables_ = std::make_unique<PlpTables>(*label_.mode, label_.plp);
        work_ = maker_(*tables_);
        label_.frame_index = plp().first_frame;
    }

    bool is_news(const FrameLabel& label) const {
        if (!label.mode) return false;
        return !label_.mode || label.plp != label_.plp ||
               !(label.mode->is(*label_.mode) ||
                 label.mode->parameters() == label_.mode->parameters());
    }

    void begin_frame(const pmt::pmt_t& tag) {
        const FrameLabel label = tag ? FrameLabel::from_pmt(tag) : FrameLabel{};
        if (is_news(label)) {
            require(rule_ == ModeRule::tag_wins, name_,
                    " has another mode or PLP than the block that feeds it");
            outdated_ = bool(work_);
            if (outdated_) return;
            label_ = label;
            start_work();
        }
        require(bool(work_), name_, " needs a mode, as its input has no tag with one");
        if (label.mode) label_.frame_index = label.frame_index;
        label_.blocks = label.blocks ? label.blocks : plp().blocks;
        require(label_.blocks > 0 && label_.blocks <= plp().blocks, name_, " was told of ",
                label_.blocks, " FEC blocks in a PLP that has up to ", plp().blocks);
    }

    const std::string name_;
    const int item_size_;
    const ModeRule rule_;
    const WorkMaker maker_;
    FrameLabel label_;
    std::unique_ptr<const PlpTables> tables_;
    std::unique_ptr<FrameWork> work_;
    Buffer<uint8_t> input_;
    bool complete_ = false, outdated_ = false, ended_ = false;
};

}  // namespace

stage_block::sptr make_plp_block(const std::string& name, int input_size, int output_size,
                                 const PlpChoice& choice, WorkMaker maker) {
    return make_block(name, {{input_size}, {output_size}},
                      std::make_shared<PlpStage>(name, input_size, choice, std::move(maker)));
}

}  // namespace gr::t2mimo
