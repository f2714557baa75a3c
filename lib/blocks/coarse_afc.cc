// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/coarse_afc.h"

#include <gnuradio/t2mimo/coarse_afc.h>

#include <algorithm>
#include <atomic>

#include "blocks/stage.h"

namespace gr::t2mimo {

namespace {

class AfcStage : public Stage {
public:
    explicit AfcStage(CoarseAfc afc) : afc_(std::move(afc)) {}

    size_t accept(int, const void* items, size_t count, const pmt::pmt_t&) override {
        count = std::min(count, afc_.stretch() - held_.size());
        const auto* samples = static_cast<const Complex*>(items);
        held_.insert(held_.end(), samples, samples + count);
        return count;
    }

    void end(int) override { ended_ = true; }

    Step step(Span<Outlet> outlets) override {
        if (!ended_ && held_.size() < afc_.stretch()) return {Step::starved};
        if (held_.empty()) return {Step::finished};
        afc_.correct(held_, outlets[0].append<Complex>(held_.size()).data());
        held_.clear();
        correction = afc_.error();
        return {Step::worked};
    }

    std::atomic<double> correction = 0;

private:
    CoarseAfc afc_;
    std::vector<Complex> held_;
    bool ended_ = false;
};

class AfcBlock : public Runner<coarse_afc> {
public:
    explicit AfcBlock(const std::shared_ptr<AfcStage>& stage)
        : Runner("coarse_afc", {{sizeof(Complex)}, {sizeof(Complex)}, {}, 1 << 17}, stage),
          afc_(stage) {}

    double correction() const override { return afc_->correction; }

private:
    std::shared_ptr<AfcStage> afc_;
};

}  // namespace

coarse_afc::sptr coarse_afc::make(double input_rate, double sample_rate, double frequency_offset) {
    return gnuradio::make_block_sptr<AfcBlock>(
        std::make_shared<AfcStage>(CoarseAfc(input_rate, sample_rate, frequency_offset)));
}

}  // namespace gr::t2mimo
