// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receiver.h"

#include "common/stage_clock.h"
#include "mode/frequency_interleaving.h"
#include "ofdm/frame_parser.h"
#include "params/fields.h"
#include "plp/cell_decoder.h"

namespace gr::t2mimo {

namespace {

constexpr size_t monitored_points = 8192;

const ReceiverOptions& checked(const ReceiverOptions& options) {
    check_options(options.decoder);
    return options;
}

}  // namespace

Receiver::Receiver(const ReceiverOptions& options)
    : options_(checked(options)),
      sample_rate_(sample_rate(options.bandwidth)),
      finder_(options.antennas, options.bandwidth, options.plp, options.monitor),
      pool_(options.decoder.threads),
      assembler_({options.mark_lost, options.baseband_frames}) {}

bool Receiver::step(Bytes& out) {
    std::optional<Finding> finding = finder_.next();
    lap("acquisition");
    if (finding && finding->frame) {
        receive(std::move(*finding), out);
    } else if (finding) {
        collect(true, out);
        report(*finding);
    } else if (starved()) {
        collect(false, out);
    } else if (!std::exchange(finished_, true)) {
        flush(out);
        assembler_.finish(out);
        collect(true, out);
        const std::lock_guard lock(mutex_);
        reported_ = assembler_.counts();
        note_modes();
        note_unplaced();
    }
    return finding.has_value();
}

void Receiver::flush(Bytes& out) {
    for (PlpFollower& follower : followers_) follower.flush();
    collect(true, out);
}

void Receiver::follow(const Frame& frame, Bytes& out) {
    if (followed_ && followed_->plp == frame.plp && followed_->mode.is(frame.mode)) {
        for (PlpFollower& follower : followers_) {
            if (!is_mapped(frame.mode->plps[follower.plp()], frame.number % frame.mode->frames) ||
                !follower.breaks_at(frame.number))
                continue;
            follower.flush();
            collect(true, out);
        }
        return;
    }
    flush(out);
    // Frame numbers mean nothing across a change of mode, so only time tells of a gap.
    if (followed_ && frame.after_gap) assembler_.gap(followed_->plp, 0, out);
    assembler_.select(frame.mode, frame.plp, out);
    interleaver_.emplace(frequency_interleaver_of(frame.mode));
    symbol_cells_.resize(2 * frame.mode.layout().carriers());
    followed_ = frame;
    announcer_ = -1;
    points_.clear();
    corrected_.reset();

    const std::lock_guard lock(mutex_);
    followers_.clear();
    for (const std::optional<int> plp : {assembler_.common_plp(), std::optional(frame.plp)}) {
        if (plp)
            followers_.emplace_back(frame.mode, *plp, options_.decoder, pool_)
                .decoder()
                .hurry(hurried_);
    }
    if (options_.monitor) followers_.back().decoder().keep_points(monitored_points);
}

/// Where L1 is lost, in-band signalling may have told where our PLP is (clause 5.2.3.2).
std::optional<Allocation> Receiver::allocation_of(const Frame& frame, Bytes& out) {
    if (!frame.bridged) return frame.allocation;
    collect(true, out);
    const Plp& plp = frame.mode->plps[frame.plp];
    const int index = frame.number % frame.mode->frames;
    const auto& announcement = assembler_.deframer(frame.plp).announcement();
    if (!announcement || !is_mapped(plp, index)) return frame.allocation;
    const size_t slice = slice_number(plp, index);
    if (frame.number != announcer_ + interleaving_period(plp) + int(slice) * plp.frame_interval ||
        slice >= announcement->frames.size())
        return frame.allocation;
    Allocation allocation = frame.allocation.value_or(Allocation{
        index, 0, 0, 0, std::vector<Allocation::Entry>(frame.mode->plps.size(), {0, -1})});
    allocation.sub_slice_interval = announcement->frames[slice].sub_slice_interval;
    allocation.plps[frame.plp] = {announcement->frames[slice].start, announcement->blocks};
    return allocation;
}

void Receiver::receive(Finding finding, Bytes& out) {
    const Frame& frame = *finding.frame;
    const Mode& mode = frame.mode;
    follow(frame, out);
    const std::optional<Allocation> allocation = allocation_of(frame, out);

    FrameParser parser(mode.layout());
    std::vector<PlpFollower*> fed;
    for (PlpFollower& follower : followers_) {
        const int plp = follower.plp();
        if (!allocation || allocation->plps[plp].blocks < 0 ||
            !is_mapped(mode->plps[plp], allocation->frame_index))
            continue;
        try {
            plp_ranges(mode, *allocation, plp);
        } catch (const std::invalid_argument& error) {
            finding.problem = error.what();
            continue;
        }
        const Span<ReceivedCell> slice =
            follower.slice(frame.number, allocation->plps[plp].blocks, frame.tentative);
        parser.route_plp(mode, *allocation, plp, slice.data());
        fed.push_back(&follower);
    }
    for (size_t symbol = 0; symbol < mode.layout().symbols().size(); ++symbol) {
        if (!parser.needs(symbol)) continue;
        finder_.demodulator().demodulate(symbol, interleaver_->sources(symbol).data(),
                                         symbol_cells_.data());
        parser.parse(symbol, symbol_cells_.data());
        lap("frame_parser");
    }

    collect(true, out);
    for (PlpFollower* follower : fed) follower->decoder().commit();
    unreported_ = std::move(finding);
}

void Receiver::collect(bool wait, Bytes& out) {
    for (PlpFollower& follower : followers_) {
        while (const auto result = follower.pop(wait)) {
            if (result->blocks_missed) assembler_.gap(follower.plp(), *result->blocks_missed, out);
            assembler_.push(follower.plp(), result->first_frame, result->frame, out);
            lap("baseband_deframer");
            if (follower.plp() != followed_->plp) continue;
            tally_.add(followed_->mode.block_format(followed_->plp), result->frame);
            announcer_ = result->first_frame;
            points_ = result->frame.points;
        }
        if (follower.decoder().pending()) return;
    }
    if (unreported_) report(*std::exchange(unreported_, std::nullopt));
}

/// L1 of version 1.1.1 does not tell normal from high-efficiency mode, but baseband headers do.
void Receiver::note_modes() {
    modes_.assign(finder_.modes().begin(), finder_.modes().end());
    if (!followed_) return;
    const auto& format = assembler_.deframer(followed_->plp).format();
    const Mode& signalled = followed_->mode;
    if (!format || format->high_efficiency == signalled->plps[followed_->plp].high_efficiency)
        return;
    if (!corrected_) {
        ModeParameters parameters = signalled.parameters();
        parameters.plps[followed_->plp].high_efficiency = format->high_efficiency;
        corrected_ = Mode::received(std::move(parameters), signalled.l1_sizes());
    }
    for (Mode& mode : modes_) {
        if (mode.parameters() == signalled.parameters()) mode = *corrected_;
    }
}

void Receiver::note_unplaced() {
    if (const int64_t count = assembler_.merger().unplaced_packets())
        summary_["packets_unplaced"] = count;
}

void Receiver::report(const Finding& finding) {
    const StreamCounts counts = assembler_.counts();
    DecodingTally tally = finding.frame ? std::exchange(tally_, {}) : DecodingTally{};
    tally.packets_good = counts.packets_good - reported_.packets_good;
    tally.packets_lost = counts.packets_lost - reported_.packets_lost;
    {
        const std::lock_guard lock(mutex_);
        if (finding.frame) reported_ = counts;
        note_modes();
        note_unplaced();
        if (finding.frame && !frames_++) snr_sum_ = snr_count_ = 0;
        if (std::isfinite(finding.quality.snr) && (finding.frame || !frames_))
            snr_sum_ += finding.quality.snr, ++snr_count_;
        best_stage_ = std::max(best_stage_, stage_of(finding, tally));
        if (finding.frame || (!frames_ && !finding.problem.empty()))
            summary_["problem"] = finding.problem;
        if (finding.frame) {
            const Plp& plp = finding.frame->mode->plps[finding.frame->plp];
            summary_["plp"] = int64_t{*plp.id};
            summary_["payload"] = name_of(plp.payload);
        }
    }
    if (finding.channel.carriers)
        on_monitor(make_monitor(
            finding, finding.frame ? Span<const Complex>(points_) : Span<const Complex>(),
            sample_rate_));
    on_report(make_report(finding, tally, sample_rate_));
}

Report Receiver::summary() const {
    const std::lock_guard lock(mutex_);
    Report summary = summary_;
    summary.insert({{"stage", std::string(name_of(best_stage_))},
                    {"frames", frames_},
                    {"packets_good", int64_t(reported_.packets_good)},
                    {"packets_lost", int64_t(reported_.packets_lost)},
                    {"problem", std::string()}});
    if (snr_count_) summary["snr_db"] = 10 * std::log10(snr_sum_ / snr_count_);
    return summary;
}

std::vector<Mode> Receiver::modes() const {
    const std::lock_guard lock(mutex_);
    return modes_;
}

void Receiver::hurry(bool behind) {
    const std::lock_guard lock(mutex_);
    hurried_ = behind;
    for (PlpFollower& follower : followers_) follower.decoder().hurry(behind);
}

}  // namespace gr::t2mimo
