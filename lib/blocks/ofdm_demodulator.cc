// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/frame_stages.h>

#include "blocks/frame_label.h"
#include "blocks/report_messages.h"
#include "blocks/stage.h"
#include "link/reporting.h"
#include "mode/tables.h"
#include "rx/acquisition/acquisition.h"
#include "rx/estimation/equaliser.h"

namespace gr::t2mimo {

namespace {

/// Frame numbers mean nothing across a change of mode, so there only time tells of a gap.
int frames_between(const Frame& last, const Frame& next) {
    constexpr int many = 255;
    if (!next.mode.is(last.mode)) return next.after_gap ? many : 0;
    return std::clamp<int64_t>(next.number - last.number - 1, 0, many);
}

class Demodulating : public Stage {
public:
    Demodulating(int antennas, double bandwidth, std::optional<int> plp)
        : acquisition_({antennas, bandwidth, plp, false, false, false, false, {}}, pool_),
          sample_rate_(sample_rate(bandwidth)) {}

    size_t accept(int port, const void* items, size_t count, const pmt::pmt_t&) override {
        return acquisition_.antennas().push(port, {static_cast<const Complex*>(items), count});
    }
    void end(int port) override { acquisition_.antennas().end(port); }

    Step step(Span<Outlet> outlets) override {
        if (frame_ && symbol_ < layout_of(frame_->mode).symbols().size()) {
            const FrameLayout& layout = layout_of(frame_->mode);
            if (!symbol_)
                outlets[0].label(FrameLabel{frame_->mode,
                                            frame_->plps[0],
                                            frame_->allocation->frame_index,
                                            0,
                                            {},
                                            frame_->allocation,
                                            lost_}
                                     .to_pmt());
            const std::vector<uint16_t>& data = layout.symbols()[symbol_].map->data;
            const int width = 1 + layout.paired(symbol_);
            const ReceivedCell* const carriers = equaliser_->demodulate(symbol_++);
            ReceivedCell* cells = outlets[0].append<ReceivedCell>(data.size() * width).data();
            for (const int carrier : data)
                cells = std::copy_n(carriers + carrier * width, width, cells);
            return {Step::worked};
        }
        const std::optional<Observation> observation = acquisition_.next();
        if (!observation)
            return acquisition_.antennas().starved()
                       ? Step{Step::starved, *acquisition_.antennas().starved()}
                       : Step{Step::finished};
        publish("report", to_message(make_report(*observation, {}, sample_rate_)));
        if (const auto& frame = observation->frame; frame && frame->allocation) {
            lost_ = frame_ ? frames_between(*frame_, *frame) : 0;
            frame_ = frame;
            equaliser_.emplace(*frame_->grid);
            symbol_ = 0;
        }
        return {Step::worked};
    }

private:
    WorkerPool pool_{1};
    Acquisition acquisition_;
    double sample_rate_;
    std::optional<Frame> frame_;
    std::optional<Equaliser> equaliser_;
    size_t symbol_ = 0;
    int lost_ = 0;
};

}  // namespace

stage_block::sptr ofdm_demodulator(int antennas, double bandwidth, std::optional<int> plp) {
    const auto stage = std::make_shared<Demodulating>(antennas, bandwidth, plp);
    return make_block(
        "ofdm_demodulator",
        {std::vector<int>(antennas, sizeof(Complex)), {sizeof(ReceivedCell)}, {"report"}, 1 << 16},
        stage);
}

}  // namespace gr::t2mimo
