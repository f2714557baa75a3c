// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/resampler.h"

#include <gnuradio/t2mimo/resampler.h>

#include <algorithm>

#include "blocks/stage.h"
#include "dsp/spectrum_shaper.h"

namespace gr::t2mimo {

namespace {

template <class Core>
class ResamplerStage : public Stage {
public:
    ResamplerStage(Core resampler, double ratio)
        : resampler_(std::move(resampler)), batch_((1 << 13) * std::min(ratio, 1.0)) {}

    size_t accept(int, const void* items, size_t count, const pmt::pmt_t&) override {
        count = std::min(count, batch_);
        resampler_.push({static_cast<const Complex*>(items), count});
        return count;
    }

    void end(int) override {
        resampler_.finish();
        ended_ = true;
    }

    Step step(Span<Outlet> outlets) override {
        const size_t count = resampler_.available();
        if (!count) return {ended_ ? Step::finished : Step::starved};
        resampler_.pull(outlets[0].append<Complex>(count));
        return {Step::worked};
    }

private:
    Core resampler_;
    size_t batch_;  ///< Few enough inputs that they and their outputs stay in the cache.
    bool ended_ = false;
};

template <class Core>
stage_block::sptr resampling_block(const std::string& name, Core core, double ratio) {
    return make_block(name, {{sizeof(Complex)}, {sizeof(Complex)}, {}, 1 << 17, true},
                      std::make_shared<ResamplerStage<Core>>(std::move(core), ratio));
}

}  // namespace

stage_block::sptr resampler(double input_rate, double output_rate, double occupied_bandwidth,
                            double frequency_offset) {
    Resampler core(input_rate, output_rate, occupied_bandwidth, frequency_offset);
    return resampling_block("resampler", std::move(core), input_rate / output_rate);
}

stage_block::sptr spectrum_shaper(double sample_rate, double output_rate) {
    return resampling_block("spectrum_shaper", SpectrumShaper(sample_rate, output_rate),
                            sample_rate / output_rate);
}

}  // namespace gr::t2mimo
