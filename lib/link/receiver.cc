// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receiver.h"

#include "common/stage_clock.h"
#include "mode/tables.h"
#include "params/options.h"
#include "params/rules.h"

namespace gr::t2mimo {

namespace {

constexpr size_t monitored_points = 8192;

const ReceiverOptions& checked(const ReceiverOptions& options) {
    check_options(options);
    return options;
}

/// Why the PLPs of a frame are more than can be held at once; empty if they are not.
std::string check_size(const Frame& frame) try {
    if (frame.plps.size() > 1) check_held_cells(frame.mode.parameters());
    return {};
} catch (const std::invalid_argument& error) {
    return error.what();
}

/// Nothing for one antenna, and where the channel or a gap explains the loss.
std::optional<PairingVerdict> verdict_on(const Observation& observation,
                                         Span<const DecodingTally> tallies) {
    constexpr double ample_margin = 1;  // dB; that is what the estimate is good to.
    bool decoded = false, should_have = false;
    for (const DecodingTally& tally : tallies) {
        decoded |= tally.failed < tally.blocks;
        should_have |= tally.claimed_margin > ample_margin;
    }
    should_have &= observation.quality.gaps.empty() && !observation.quality.lost_symbols;
    const FrameGrid& grid = *observation.frame->grid;
    if (grid.antennas.size() == 1 || !(decoded || should_have)) return std::nullopt;
    return PairingVerdict{grid.antennas[1].timing.start - grid.antennas[0].timing.start, decoded};
}

}  // namespace

Receiver::Receiver(const ReceiverOptions& options)
    : options_(checked(options)),
      sample_rate_(sample_rate(options.bandwidth)),
      plp_ids_(options.plp ? std::vector{*options.plp} : options.plp_ids),
      pool_(options.decoder.threads),
      acquisition_(options, pool_) {
    publish();
}

bool Receiver::step() {
    std::optional<Observation> observation = acquisition_.next();
    lap("acquisition");
    const bool found = observation.has_value();
    if (found && observation->frame) {
        receive(std::move(*observation));
    } else if (found) {
        finish_frame();
        report(*observation, std::array{DecodingTally{}}, nullptr);
    } else if (starved()) {
        if (under_way_ && !under_way_->second->decoder->busy()) finish_frame();
    } else if (!std::exchange(finished_, true)) {
        for (Chain& chain : chains_) retire(chain);
        for (auto& [id, output] : outputs_) output.finish();
        publish();
    }
    return found;
}

void Receiver::choose(const std::vector<int>& ids) {
    if (ids == plp_ids_) return;
    for (Chain& chain : chains_) retire(chain);
    {
        const std::lock_guard lock(mutex_);
        chains_.clear();
    }
    const auto keys = [](const std::vector<int>& of) {
        return of.empty() ? std::vector{default_plp} : of;
    };
    const std::vector<int> before = keys(plp_ids_), after = keys(ids);
    for (size_t place = 0; place < before.size(); ++place) {
        if (before[place] != after[place] && outputs_.count(before[place]))
            outputs_.at(before[place]).finish();
    }
    publish();
    std::map<int, PlpOutput> outputs;
    for (size_t place = 0; place < before.size(); ++place) {
        if (auto output = outputs_.extract(before[place])) {
            output.key() = after[place];
            outputs.insert(std::move(output));
        }
    }
    outputs_ = std::move(outputs);
    plp_ids_ = ids;
    acquisition_.choose(ids);
}

void Receiver::receive(Observation observation) {
    Frame& frame = *observation.frame;
    if (observation.problem = check_size(frame); !observation.problem.empty()) frame.plps.resize(1);
    on_frame(frame);
    Chain& chain = chain_for(frame);
    FrameDecoder& decoder = *chain.decoder;
    if (decoder.flush(frame.number) || frame.bridged) {
        finish_frame();
        deliver(chain);
    }
    std::optional<Allocation> allocation = frame.allocation;
    for (const PlpOutput* output : chain.outputs) {
        if (frame.bridged) output->apply_announcement(frame, allocation);
    }
    if (std::string problem = decoder.equalise(frame, allocation); !problem.empty())
        observation.problem = std::move(problem);
    finish_frame();
    // Only here, so that it does not matter how soon the frame before was finished.
    if (verdict_) acquisition_.check_pairing(*std::exchange(verdict_, std::nullopt));
    decoder.start();
    under_way_ = {std::move(observation), &chain};
}

Receiver::Chain& Receiver::chain_for(const Frame& frame) {
    for (Chain& chain : chains_) {
        if (chain.decoder->mode().is(frame.mode) && chain.plps == frame.plps) return chain;
    }
    std::vector<PlpOutput*> outputs;
    for (const int plp : frame.plps) {
        const int id =
            acquisition_.selection().is_default() ? default_plp : *frame.mode->plps[plp].id;
        outputs.push_back(&outputs_.try_emplace(id, options_).first->second);
    }
    for (auto chain = chains_.begin(); chain != chains_.end();) {
        const bool shares_output =
            std::find_first_of(outputs.begin(), outputs.end(), chain->outputs.begin(),
                               chain->outputs.end()) != outputs.end();
        if (!shares_output && take_turns(chain->decoder->mode(), frame.mode)) {
            ++chain;
            continue;
        }
        retire(*chain);
        const std::lock_guard lock(mutex_);
        chain = chains_.erase(chain);
    }

    // A common PLP is decoded once, and before the PLPs that it is merged into.
    std::vector<int> inputs;
    for (size_t index = 0; index < outputs.size(); ++index) {
        outputs[index]->follow(frame, frame.plps[index]);
        for (const int plp : outputs[index]->inputs()) {
            if (!std::count(inputs.begin(), inputs.end(), plp)) inputs.push_back(plp);
        }
    }
    const std::lock_guard lock(mutex_);
    Chain& chain = chains_.emplace_back();
    chain.plps = frame.plps;
    chain.outputs = std::move(outputs);
    chain.decoder.emplace(frame.mode, inputs, options_, pool_).reduce_effort(reduced_effort_);
    if (options_.monitor) chain.decoder->keep_points(frame.plps[0], monitored_points);
    return chain;
}

/// Decodes all that a chain still holds.
void Receiver::retire(Chain& chain) {
    chain.decoder->flush();
    finish_frame();
    deliver(chain);
}

FrameDecoder::Results Receiver::deliver(Chain& chain) {
    FrameDecoder::Results results = chain.decoder->finish();
    for (const PlpReceiver::Result& result : results.frames) {
        for (PlpOutput* output : chain.outputs) output->push(result);
    }
    lap("baseband_deframer");
    if (results.frames.empty()) return results;
    const Mode& signalled = chain.decoder->mode();
    ModeParameters parameters = chain.corrected.value_or(signalled).parameters();
    bool differs = false;
    for (const PlpOutput* output : chain.outputs) differs |= output->correct(parameters);
    if (differs) chain.corrected = received_mode(std::move(parameters), l1_sizes_of(signalled));
    return results;
}

void Receiver::finish_frame() {
    if (!under_way_) return;
    const auto [observation, chain] = *std::exchange(under_way_, std::nullopt);
    const FrameDecoder::Results results = deliver(*chain);
    std::vector<DecodingTally> tallies;
    for (PlpOutput* output : chain->outputs) {
        DecodingTally& tally = tallies.emplace_back(output->take_tally());
        tally.feedback_rounds = results.feedback_rounds;
        tally.effort_cut |= results.effort_cut;
    }
    verdict_ = verdict_on(observation, tallies);
    report(observation, tallies, chain->outputs[0]);
}

void Receiver::report(const Observation& observation, Span<const DecodingTally> tallies,
                      const PlpOutput* shown) {
    // Once there are frames, what failed attempts measured no longer counts.
    if (observation.frame && !frames_++) snr_ = {};
    if (observation.frame || !frames_) snr_.add(observation.quality.snr);
    if (observation.frame || (!frames_ && !observation.problem.empty()))
        problem_ = observation.problem;
    for (const DecodingTally& tally : tallies)
        best_stage_ = std::max(best_stage_, stage_of(observation.stage, tally));
    publish();
    if (observation.channel.carriers)
        on_monitor(make_monitor(
            observation, shown ? Span<const Complex>(shown->points()) : Span<const Complex>(),
            shown ? streams_of(shown->plp()) : 1, sample_rate_));
    const auto& modes = acquisition_.selection().modes();
    const auto mode = std::find_if(modes.begin(), modes.end(), [&](const Mode& known) {
        return observation.frame && (known.is(observation.frame->mode) ||
                                     known.parameters() == observation.frame->mode.parameters());
    });
    for (const DecodingTally& tally : tallies) {
        Report figures = make_report(observation, tally, sample_rate_);
        if (mode != modes.end()) figures["mode_index"] = int64_t{mode - modes.begin()};
        on_report(figures);
    }
}

/// Hands out the packets that are ready, and brings what other threads may read up to date.
void Receiver::publish() {
    std::vector<Report> summaries;
    for (auto& [id, output] : outputs_) {
        if (!output.packets.empty()) on_packets(id, output.packets);
        output.packets.clear();
        summaries.push_back(output.summary());
    }
    Report summary = total_of(summaries);
    summary.insert({{"packets_good", int64_t{0}}, {"packets_lost", int64_t{0}}});
    summary["stage"] = std::string(name_of(best_stage_));
    summary["frames"] = frames_;
    const PlpSelection& selection = acquisition_.selection();
    summary["problem"] = problem_.empty() && finished_ ? selection.missing() : problem_;
    add_figure(summary, "snr_db", 10 * std::log10(snr_.value()));

    const std::lock_guard lock(mutex_);
    summary_ = std::move(summary);
    plp_summaries_ = std::move(summaries);
    modes_.assign(selection.modes().begin(), selection.modes().end());
    for (const Chain& chain : chains_) {
        for (Mode& mode : modes_) {
            if (chain.corrected && mode.parameters() == chain.decoder->mode().parameters())
                mode = *chain.corrected;
        }
    }
}

Report Receiver::summary() const {
    const std::lock_guard lock(mutex_);
    return summary_;
}

std::vector<Report> Receiver::plp_summaries() const {
    const std::lock_guard lock(mutex_);
    return plp_summaries_;
}

std::vector<Mode> Receiver::modes() const {
    const std::lock_guard lock(mutex_);
    return modes_;
}

void Receiver::reduce_effort(bool behind) {
    const std::lock_guard lock(mutex_);
    reduced_effort_ = behind;
    for (Chain& chain : chains_) chain.decoder->reduce_effort(behind);
}

}  // namespace gr::t2mimo
