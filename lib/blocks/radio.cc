// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/io_signature.h>
#include <gnuradio/t2mimo/overflow_counter.h>
#include <gnuradio/t2mimo/radio_feed.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>

#include "blocks/stage.h"
#include "common/text.h"
#include "radio/limiter.h"

namespace gr::t2mimo {

namespace {

double now() {
    const auto since_epoch = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(since_epoch).count();
}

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
        if (status_->samples > count && now() > dry_at_) ++status_->underflows;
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
        const double time = now();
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

// Both sources tag their first sample and the one after an overflow, but also after retuning.
// Time stamps tell the two apart; without them, an unchanged frequency means an overflow.
class OverflowCounter : public overflow_counter {
public:
    explicit OverflowCounter(double rate)
        : overflow_counter("overflow_counter", gr::io_signature::make(1, 1, sizeof(gr_complex)),
                           gr::io_signature::make(0, 0, 0)),
          rate_(rate) {}

    uint64_t overflows() const override { return overflows_; }

    int work(int count, gr_vector_const_void_star&, gr_vector_void_star&) override {
        get_tags_in_window(tags_, 0, 0, count, time_key_);
        for (const auto& tag : tags_) {
            const long double time = pmt::to_uint64(pmt::tuple_ref(tag.value, 0)) +
                                     (long double)pmt::to_double(pmt::tuple_ref(tag.value, 1));
            const long double lost = time * rate_ - tag.offset;
            if (lost_ && std::abs(lost - *lost_) > least_gap) ++overflows_;
            lost_ = lost;
        }
        if (lost_) return count;
        get_tags_in_window(tags_, 0, 0, count, frequency_key_);
        for (const auto& tag : tags_) {
            if (frequency_ == pmt::to_double(tag.value)) ++overflows_;
            frequency_ = pmt::to_double(tag.value);
        }
        return count;
    }

private:
    static constexpr int least_gap = 16;  // Samples: above rounding, below any packet.
    const pmt::pmt_t time_key_ = pmt::intern("rx_time"), frequency_key_ = pmt::intern("rx_freq");
    double rate_;
    std::vector<gr::tag_t> tags_;
    std::optional<long double> lost_;
    std::optional<double> frequency_;
    std::atomic<uint64_t> overflows_{0};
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

overflow_counter::sptr overflow_counter::make(double rate) {
    return gnuradio::make_block_sptr<OverflowCounter>(rate);
}

}  // namespace gr::t2mimo
