// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/acquisition/acquisition.h"

namespace gr::t2mimo {

namespace {

using State = FrameSynchroniser::State;

std::pair<Profile, Scheme> kind_of(const Mode& mode) { return {mode->profile, *mode->l1_scheme}; }

}  // namespace

Acquisition::Acquisition(const ReceiverOptions& options, WorkerPool& pool)
    : options_(options),
      pool_(pool),
      antennas_(options.antennas),
      selection_(options),
      main_(antennas_, selection_, pool, options) {}

void Acquisition::choose(const std::vector<int>& ids) {
    selection_.choose(ids);
    others_.clear();
    double given = 0;
    for (const auto& [kind, until] : given_until_) given = std::max(given, until);
    main_.restart(given);
}

void Acquisition::follow_other_kinds() {
    const Mode* const mode = main_.mode();
    others_.remove_if(
        [&](const FrameSynchroniser& other) { return !mode || !take_turns(*mode, *other.mode()); });
    if (!mode) return;
    for (const Mode& known : selection_.modes()) {
        const bool is_new = std::all_of(
            others_.begin(), others_.end(),
            [&](const FrameSynchroniser& other) { return take_turns(known, *other.mode()); });
        if (is_new && take_turns(*mode, known) && !selection_.claim(known).empty())
            others_.emplace_back(antennas_, selection_, pool_, options_, known,
                                 given_until_[kind_of(known)]);
    }
}

std::optional<Observation> Acquisition::next() {
    std::optional<Observation> observation = synchronise();
    for (int antenna = 0; observation && antenna < antennas_.size(); ++antenna)
        observation->front_ends.push_back(antennas_.input(antenna).measurements());
    return observation;
}

std::optional<Observation> Acquisition::synchronise() {
    const double half_a_second = sample_rate(options_.bandwidth) / 2;
    while (main_.state() != State::finished && !antennas_.starved()) {
        FrameSynchroniser* earliest = &main_;
        for (FrameSynchroniser& other : others_) {
            if (other.state() != State::finished && other.position() < earliest->position())
                earliest = &other;
        }
        std::optional<Observation> observation = earliest->step();
        if (selection_.wants_several()) follow_other_kinds();
        if (observation) {
            given_until_[kind_of(observation->frame->mode)] = observation->position + p1_samples;
            return observation;
        }

        const Observation& attempt = main_.best_attempt();
        const bool is_due =
            main_.state() == State::finished
                ? attempt.stage > LockStage::searching || !main_.has_received()
                : (main_.state() == State::searching || main_.state() == State::recovering) &&
                      main_.position() - attempt.position > half_a_second;
        if (is_due) return main_.take_best_attempt();
    }
    return std::nullopt;
}

}  // namespace gr::t2mimo
