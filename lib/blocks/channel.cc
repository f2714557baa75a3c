// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/channel.h"

#include <gnuradio/t2mimo/channel.h>

#include <algorithm>
#include <mutex>
#include <utility>

#include "blocks/stage.h"
#include "common/text.h"

namespace gr::t2mimo {

namespace {

class ChannelStage : public Stage {
public:
    explicit ChannelStage(const ChannelSettings& settings) : channel(settings), latest_(settings) {}

    size_t accept(int port, const void* items, size_t count, const pmt::pmt_t&) override {
        if (!channel.air().needs(port)) return 0;
        channel.air().push(port, {static_cast<const Complex*>(items), count});
        return count;
    }

    void end(int port) override { channel.air().end(port); }

    Step step(Span<Outlet> outlets) override {
        if (const std::lock_guard lock(mutex_); std::exchange(changed_, false))
            channel.change(latest_);
        while (channel.step()) {
            for (size_t port = 0; port < outlets.size(); ++port) {
                const auto& samples = channel.output()[port];
                std::copy(samples.begin(), samples.end(),
                          outlets[port].append<Complex>(samples.size()).begin());
            }
        }
        for (int port = 0; port < channel.air().inputs(); ++port) {
            if (channel.air().needs(port)) return {Step::starved, port};
        }
        return {Step::finished};
    }

    /// Any thread may call this.
    void edit(const std::function<void(ChannelSettings&)>& change) {
        const std::lock_guard lock(mutex_);
        change(latest_);
        changed_ = true;
    }

    Channel channel;

private:
    std::mutex mutex_;
    ChannelSettings latest_;
    bool changed_ = false;
};

}  // namespace

ChannelBlock::ChannelBlock(const ChannelSettings& settings) {
    const auto stage = std::make_shared<ChannelStage>(settings);
    const auto ports = [](int count) { return std::vector<int>(count, sizeof(Complex)); };
    block = make_block("channel", {ports(settings.inputs), ports(settings.outputs), {}, 1 << 16},
                       stage);
    set_noise_power = [stage](float power) {
        stage->edit([&](ChannelSettings& latest) { latest.noise_power = power; });
    };
    change = [stage](const ChannelSettings& wanted) {
        const Channel trial(wanted);  // Throws here what would otherwise stop the flowgraph.
        stage->edit([&](ChannelSettings& latest) {
            require(wanted.inputs == latest.inputs && wanted.outputs == latest.outputs,
                    "a channel block cannot change its numbers of antennas");
            latest = wanted;
        });
    };
}

}  // namespace gr::t2mimo
