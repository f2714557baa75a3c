// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/radio_feed.h"

#include <algorithm>
#include <cmath>

#include "blocks/stage.h"
#include "common/text.h"
#include "common/wall_clock.h"
#include "dsp/limiter.h"

namespace gr::t2mimo {

namespace {

class Feed : public Stage {
public:
    Feed(const FeedSettings& settings, std::shared_ptr<FeedStatus> status)
        : settings_(settings),
          status_(std::move(status)),
          channels_(settings.channels),
          silence_(settings.lead_in) {}

    size_t accept(int port, const void* items, size_t count, const pmt::pmt_t&) override {
        Channel& channel = channels_[port];
        count = std::min(count, chunk - channel.held);
        status_->clipped += scale_and_limit({static_cast<const gr_complex*>(items), count},
                                            settings_.scale, channel.samples.data() + channel.held);
        channel.held += count;
        return count;
    }

    void end(int port) override { channels_[port].ended = true; }

    Step step(Span<Outlet> outlets) override {
        if (silence_) return send_silence(outlets);
        if (in_tail_) return {Step::finished};
        const auto shortest =
            std::min_element(channels_.begin(), channels_.end(),
                             [](const Channel& a, const Channel& b) { return a.held < b.held; });
        const size_t count = shortest->held;
        if (count == 0) {
            if (!shortest->ended) return {Step::starved, int(shortest - channels_.begin())};
            in_tail_ = true;
            silence_ = settings_.tail;
            return {Step::worked};
        }
        for (size_t port = 0; port < channels_.size(); ++port) {
            Channel& channel = channels_[port];
            gr_complex* samples = channel.samples.data();
            std::copy_n(samples, count, outlets[port].append<gr_complex>(count).data());
            std::copy(samples + count, samples + channel.held, samples);
            channel.held -= count;
        }
        status_->samples += count;
        // Running dry before the signal begins or after it ends costs nothing.
        if (status_->samples > count && wall_clock() > dry_at_) ++status_->underflows;
        return sent(count);
    }

private:
    static constexpr size_t chunk = 1 << 15;
    struct Channel {
        std::vector<gr_complex> samples = std::vector<gr_complex>(chunk);
        size_t held = 0;
        bool ended = false;
    };

    Step send_silence(Span<Outlet> outlets) {
        const size_t count = std::min(silence_, chunk);
        for (Outlet& outlet : outlets) {
            std::fill_n(outlet.append<gr_complex>(count).data(), count, gr_complex());
        }
        silence_ -= count;
        return sent(count);
    }

    // A radio's clock may be slow, so it is given 200 ppm of credit, but never more than the
    // buffers can hold.
    Step sent(size_t count) {
        const double time = wall_clock();
        const double most = (double(settings_.tail) + settings_.buffer + chunk) / settings_.rate;
        dry_at_ = std::min(std::max(dry_at_, time) + 1.0002 * count / settings_.rate, time + most);
        return {Step::worked};
    }

    FeedSettings settings_;
    std::shared_ptr<FeedStatus> status_;
    std::vector<Channel> channels_;
    size_t silence_;
    bool in_tail_ = false;
    double dry_at_ = 0;
};

class FeedRunner : public StageRunner {
public:
    FeedRunner(const Ports& ports, const FeedSettings& settings, std::shared_ptr<FeedStatus> status)
        : StageRunner("radio_feed", ports, std::make_shared<Feed>(settings, status)),
          status_(std::move(status)) {}

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override {
        if (const double start = status_->start_time.exchange(-1); start >= 0) {
            const auto time = pmt::make_tuple(pmt::from_uint64(uint64_t(start)),
                                              pmt::from_double(start - std::floor(start)));
            for (size_t port = 0; port < outputs.size(); ++port) {
                add_item_tag(port, nitems_written(port), pmt::intern("tx_time"), time);
            }
        }
        return StageRunner::general_work(room, available, inputs, outputs);
    }

private:
    std::shared_ptr<FeedStatus> status_;
};

}  // namespace

stage_block::sptr radio_feed(const FeedSettings& settings, std::shared_ptr<FeedStatus> status) {
    require(settings.channels >= 1 && settings.channels <= 16, "a feed has 1 to 16 channels");
    require(settings.rate > 0 && settings.lead_in >= 0 && settings.tail >= 0 &&
                settings.buffer >= 0 && status,
            "a feed needs a positive rate, lengths that are not negative and a status");
    const std::vector<int> sizes(settings.channels, sizeof(gr_complex));
    return gnuradio::make_block_sptr<FeedRunner>(Ports{sizes, sizes, {}, settings.buffer}, settings,
                                                 std::move(status));
}

}  // namespace gr::t2mimo
