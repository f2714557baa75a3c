// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/transmitter.h"

#include <gnuradio/t2mimo/transmitter.h>

#include "blocks/stage.h"
#include "common/text.h"

namespace gr::t2mimo {

namespace {

/// In samples. The scheduler fills half of a buffer at a time, which should hold several symbols.
constexpr int short_buffer = 1 << 17, long_buffer = 1 << 18;

class TransmitStage : public Stage {
public:
    explicit TransmitStage(std::shared_ptr<SignalMaker> maker) : maker_(std::move(maker)) {}

    size_t accept(int port, const void* items, size_t count, const pmt::pmt_t&) override {
        return maker_->push(port, {static_cast<const uint8_t*>(items), count});
    }
    void end(int port) override { maker_->end(port); }

    Step step(Span<Outlet> outlets) override {
        // Symbols go out in batches, since waking the next block costs as much as a short one.
        for (bool first = true;; first = false) {
            Emission* const emission = maker_->emission();
            if (!emission) {
                const auto input = maker_->starved();
                return input ? Step{Step::starved, *input} : Step{Step::finished};
            }
            const int length = emission->next_length();
            if (!first && !outlets[0].has_room<Complex>(length)) return {Step::worked};
            std::array<Complex*, 2> antennas;
            for (size_t port = 0; port < outlets.size(); ++port)
                antennas[port] = outlets[port].append<Complex>(length).data();
            emission->emit({antennas.data(), outlets.size()});
        }
    }

private:
    std::shared_ptr<SignalMaker> maker_;
};

class TransmitBlock : public Runner<transmitter> {
public:
    TransmitBlock(int inputs, int antennas, int buffer, const std::shared_ptr<SignalMaker>& maker)
        : Runner("transmitter",
                 {std::vector(inputs, 1), std::vector<int>(antennas, sizeof(Complex)), {}, buffer},
                 std::make_shared<TransmitStage>(maker)),
          maker_(maker) {}

    void warn(const std::string& warning) { d_logger->warn("{:s}", warning); }

    void set_mode(const Mode& mode) override {
        auto* const own = dynamic_cast<Transmitter*>(maker_.get());
        require(own != nullptr, "a T2-MI feed brings its own mode");
        own->change(mode);
    }

    uint64_t frames() const override { return maker_->frames(); }

    std::map<std::string, uint64_t> counts() const override {
        if (const auto* own = dynamic_cast<const Transmitter*>(maker_.get())) {
            if (!own->late_packets()) return {};
            return {{"late_packets", own->late_packets()}};
        }
        const auto* feed = static_cast<const T2miTransmitter*>(maker_.get());
        const T2miCounts counts = feed->counts();
        return {{"packets", counts.packets},
                {"crc_errors", counts.crc_errors},
                {"gaps", counts.gaps},
                {"ignored_packets", counts.ignored_packets},
                {"frames", counts.frames},
                {"dropped_frames", counts.dropped_frames},
                {"mode_changes", counts.mode_changes}};
    }

    std::string trouble() const override {
        const auto* feed = dynamic_cast<const T2miTransmitter*>(maker_.get());
        return feed ? feed->trouble() : "";
    }

private:
    std::shared_ptr<SignalMaker> maker_;
};

}  // namespace

transmitter::sptr transmitter::make(const Mode& mode) {
    const auto block = gnuradio::make_block_sptr<TransmitBlock>(
        mode.plp_count(), mode.antennas(), mode->fft > 8192 ? long_buffer : short_buffer,
        std::make_shared<Transmitter>(mode));
    for (const std::string& warning : mode.warnings()) block->warn(warning);
    return block;
}

transmitter::sptr transmitter::make_t2mi(int antennas, std::optional<int> pid) {
    require(antennas == 1 || antennas == 2, "antennas is ", antennas, "; it must be 1 or 2");
    return gnuradio::make_block_sptr<TransmitBlock>(
        1, antennas, long_buffer, std::make_shared<T2miTransmitter>(antennas, pid));
}

}  // namespace gr::t2mimo
