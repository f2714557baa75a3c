// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receiver.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/t2mimo/receiver.h>
#include <unistd.h>

#include <future>

#include "blocks/report_messages.h"
#include "blocks/stage.h"
#include "common/text.h"

namespace gr::t2mimo {

namespace {

constexpr size_t most_reports = 4096;

/// Puts this thread, and those that it will start, behind a radio's, which cannot wait. Unlike a
/// higher priority for the radio, that needs no privilege. Elsewhere it would affect the process.
void give_way() {
#ifdef __linux__
    [[maybe_unused]] const int niceness = nice(5);
#endif
}

class ReceiveStage : public Stage {
public:
    explicit ReceiveStage(const ReceiverOptions& options) : core(options) {
        core.on_packets = [this, options](int id, Span<const uint8_t> packets) {
            const auto& ids = core.plp_ids();
            Outlet& outlet =
                outlets_[ids.empty() ? 0 : std::find(ids.begin(), ids.end(), id) - ids.begin()];
            if (options.all_plps) outlet.label(pmt::from_long(id));
            std::copy(packets.begin(), packets.end(),
                      outlet.append<uint8_t>(packets.size()).begin());
        };
        core.on_report = [this](const Report& report) {
            publish("report", to_message(report));
            const auto plp = report.find("plp");
            if (plp == report.end() || core.plp_ids().empty() ||
                std::get<int64_t>(plp->second) == core.plp_ids()[0]) {
                for (const auto& [port, message] : to_figures(report)) publish(port, message);
            }
            const std::lock_guard lock(mutex);
            if (reports.size() == most_reports) reports.pop_front();
            reports.push_back(report);
        };
        core.on_monitor = [this](Monitor latest) {
            publish("monitor", to_message(latest));
            const std::lock_guard lock(mutex);
            monitor = std::move(latest);
        };
    }

    size_t accept(int port, const void* items, size_t count, const pmt::pmt_t&) override {
        return core.push(port, {static_cast<const Complex*>(items), count});
    }
    void end(int port) override { core.end(port); }

    Step step(Span<Outlet> outlets) override {
        outlets_ = outlets;
        if (const auto ids = take_wanted_plps()) core.choose(*ids);
        if (core.step()) return {Step::worked};
        return core.starved() ? Step{Step::starved, *core.starved()} : Step{Step::finished};
    }

    Receiver core;
    std::mutex mutex;
    std::deque<Report> reports;
    std::optional<Monitor> monitor;
    std::optional<std::vector<int>> wanted_plps;

private:
    std::optional<std::vector<int>> take_wanted_plps() {
        const std::lock_guard lock(mutex);
        return std::exchange(wanted_plps, std::nullopt);
    }

    Span<Outlet> outlets_;
};

class ReceiveBlock : public Runner<receiver> {
public:
    ReceiveBlock(const ReceiverOptions& options, const std::shared_ptr<ReceiveStage>& stage)
        : Runner("receiver",
                 {std::vector<int>(options.antennas, sizeof(Complex)),
                  std::vector<int>(std::max<size_t>(options.plp_ids.size(), 1), 1),
                  {"report", "monitor", "snr", "mer", "margin", "level", "lock"},
                  1 << 20},
                 stage),
          stage_(stage),
          live_(options.live),
          all_plps_(options.all_plps) {}
    ~ReceiveBlock() override { ReceiveBlock::stop(); }

    bool start() override {
        ReceiveBlock::stop();
        running_ = true;
        if (live_) watcher_ = std::thread([this, input = detail()->input(0)] { watch(*input); });
        if (live_) give_way();
        return true;
    }
    bool stop() override {
        running_ = false;
        if (watcher_.joinable()) watcher_.join();
        return true;
    }

    void set_plps(const std::vector<int>& ids) override {
        require(!all_plps_, "a receiver of all PLPs cannot change to some");
        const size_t outputs = output_signature()->min_streams();
        require(std::max<size_t>(ids.size(), 1) == outputs,
                "the receiver needs one PLP for each output, and has ", outputs);
        PlpSelection::checked(ids);
        const std::lock_guard lock(stage_->mutex);
        stage_->wanted_plps = ids;
    }

    std::vector<Report> take_reports() override {
        const std::lock_guard lock(stage_->mutex);
        const std::deque<Report> taken = std::exchange(stage_->reports, {});
        return {taken.begin(), taken.end()};
    }
    Report summary() const override { return stage_->core.summary(); }
    std::vector<Report> plp_summaries() const override { return stage_->core.plp_summaries(); }
    std::vector<Mode> modes() const override { return stage_->core.modes(); }
    std::optional<Monitor> monitor() const override {
        const std::lock_guard lock(stage_->mutex);
        return stage_->monitor;
    }

private:
    /// The block's own thread cannot see the input pile up while it is busy decoding.
    void watch(gr::buffer_reader& input) {
        for (bool behind = false; running_;
             std::this_thread::sleep_for(std::chrono::milliseconds(10))) {
            const gr::thread::scoped_lock lock(*input.mutex());
            // Effort falls with a third of the buffer full, and returns below an eighth.
            behind = input.items_available() > live_buffer / (behind ? 8 : 3);
            stage_->core.reduce_effort(behind);
        }
    }

    std::shared_ptr<ReceiveStage> stage_;
    const bool live_, all_plps_;
    std::atomic<bool> running_{false};
    std::thread watcher_;
};

}  // namespace

receiver::sptr receiver::make(const ReceiverOptions& options) {
    // The decoder's threads inherit the priority of the one that makes them.
    auto stage = std::async(options.live ? std::launch::async : std::launch::deferred, [&] {
        if (options.live) give_way();
        return std::make_shared<ReceiveStage>(options);
    });
    return gnuradio::make_block_sptr<ReceiveBlock>(options, stage.get());
}

}  // namespace gr::t2mimo
