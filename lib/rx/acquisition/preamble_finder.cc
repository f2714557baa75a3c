// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/acquisition/preamble_finder.h"

#include "params/numerology.h"
#include "rx/acquisition/guard_search.h"

namespace gr::t2mimo {

namespace {

constexpr int search_step = 1 << 17;
/// How far from each other two antennas' P1 are sought until a frame's length is known: nearly
/// half the longest frame in 8 MHz.
constexpr int unknown_offset = 1 << 20;
/// P1 gives the start to a few samples, and the carrier to a fifth of its own carrier spacing.
constexpr double p1_timing_error = 16, p1_frequency_error = 2e-4;

/// Whether a P1 is that of the frame that a timing predicts, by any of its paths.
bool agrees(const Timing& p1, const Timing& expected, int guard) {
    const double delay = p1.start - expected.start, slack = guard / 2 + p1_timing_error;
    const auto& paths = expected.paths;
    const bool on_a_path = std::any_of(paths.begin(), paths.end(), [&](const Path& path) {
        return std::abs(delay - path.delay) < p1_timing_error;
    });
    return (on_a_path || std::abs(delay) < slack) &&
           std::abs(p1.frequency - expected.frequency) < p1_frequency_error;
}

AntennaTiming timing_of(const P1Match& p1) { return {p1.timing, AntennaTiming::own_p1, true}; }

}  // namespace

int frame_distance(const Mode& mode, int64_t frame) {
    return mode.frame_samples() + fef_follows(mode.parameters(), frame) * mode->fef_length;
}

/// Looks for an antenna's P1 around its timing, and takes it if there is one. Says whether it had
/// the samples to look.
bool PreambleFinder::find_late_or_early(const P1Match& like, int antenna, int radius,
                                        Timings& timings) {
    const double start = timings[antenna].start;
    for (const int reach : {std::min(radius, like.kind->fft / 2), radius}) {
        if (!antennas_.request(antenna, start + reach + p1_reach)) return false;
        const auto match = find_p1_near(antennas_.store(antenna), start, reach, like);
        if (!match || match->timing.start < timings[antenna].intact_from) continue;
        timings[antenna] = timing_of(*match);
        break;
    }
    return true;
}

/// After a late start or a gap, an antenna may hold another frame than the other antenna does, even
/// where its timing has not jumped. L1 tells, modulo a super-frame.
void PreambleFinder::pair_frames(Preamble& preamble, const Mode* known) {
    Timings& timings = preamble.timings;
    const auto has_jumped = [&](int antenna) {
        return timings[antenna].origin == AntennaTiming::own_p1 || timings[antenna].after_gap;
    };
    if (timings.size() == 1 || !timings[0].confirmed || !timings[1].confirmed) return;
    if (!(std::exchange(doubts_pairing_, false) || !preamble.l1.signalling || has_jumped(0) ||
          has_jumped(1)))
        return;
    std::array<L1Reading, 2> alone;
    for (int antenna = 0; antenna < 2; ++antenna) {
        alone[antenna] = l1_reader_.read_alone(antenna, known, timings);
        if (!alone[antenna].signalling) return;
    }
    const auto index = [&](int antenna) {
        return alone[antenna].signalling->allocation.frame_index;
    };
    if (index(0) == index(1)) return;

    // Dropped samples put an antenna ahead, so the frame that the other has lies further back.
    const Mode mode = alone[0].signalling->mode;
    const auto step_back = [&](int antenna) {
        double samples = 0;
        for (int frame = index(1 - antenna); frame != index(antenna) % mode->frames;
             frame = (frame + 1) % mode->frames)
            samples += frame_distance(mode, frame);
        return samples;
    };
    const double change = timings[1].start - timings[0].start - antennas_.offset(1);
    const int ahead = has_jumped(0) != has_jumped(1)
                          ? has_jumped(1)
                          : std::abs(change - step_back(1)) < std::abs(change + step_back(0));
    AntennaTiming& timing = timings[ahead];
    const double found = timing.start;
    timing = {timing.after(-step_back(ahead)), AntennaTiming::earlier_frames};
    if (!(has_jumped(0) && has_jumped(1))) timing.intact_from = found;
    preamble.l1 = std::move(alone[1 - ahead]);
    antennas_.align(timings);
}

std::optional<Preamble> PreambleFinder::search(int64_t& cursor, double limit, const Mode* known) {
    for (int antenna = 0; antenna < antennas_.size(); ++antenna) {
        if (const int64_t oldest = antennas_.store(antenna).begin(); oldest || !antenna)
            cursor = std::max<int64_t>(cursor, oldest - antennas_.offset(antenna));
    }
    const int64_t end = std::min<double>(cursor + search_step, std::ceil(limit));
    for (int antenna = 0; antenna < antennas_.size(); ++antenna)
        antennas_.request(antenna, end + antennas_.offset(antenna) + p1_reach);
    if (antennas_.starved()) return std::nullopt;

    std::optional<P1Match> first;
    int first_antenna = 0;
    double start = INFINITY;
    for (int antenna = 0; antenna < antennas_.size(); ++antenna) {
        const double offset = antennas_.offset(antenna);
        auto match = find_p1(antennas_.store(antenna), cursor + offset, end + offset);
        if (!match || match->timing.start - offset >= start) continue;
        start = match->timing.start - offset;
        first = std::move(match), first_antenna = antenna;
    }
    if (!first) {
        cursor = std::max(cursor, end);
        return std::nullopt;
    }

    Preamble preamble{*first, Timings(antennas_.size()), {}};
    preamble.timings[first_antenna] = timing_of(*first);
    preamble.l1.problem = first->problem;
    if (antennas_.size() == 2) antennas_.borrow_timing(1 - first_antenna, preamble.timings);
    if (first->kind) {
        const int radius = known ? known->frame_samples() / 2 : unknown_offset;
        if (antennas_.size() == 2 &&
            !find_late_or_early(*first, 1 - first_antenna, radius, preamble.timings))
            return std::nullopt;
        if (!antennas_.request(preamble.timings, guard_search_reach(*first->kind)))
            return std::nullopt;
        preamble.l1 = l1_reader_.acquire(*first->kind, known, preamble.timings);
        if (antennas_.starved()) return std::nullopt;
        pair_frames(preamble, known);
    }
    cursor = std::max<int64_t>(cursor, start) + p1_samples / 2;
    return preamble;
}

std::optional<Preamble> PreambleFinder::read_expected(const Mode& mode, const P1Match& like,
                                                      Timings timings) {
    const int guard = guard_samples(mode->fft, mode->guard), reach = guard_search_reach(*like.kind);
    if (!antennas_.request(timings, mode->fft + guard + reach)) return std::nullopt;
    for (int antenna = 0; antenna < antennas_.size(); ++antenna) {
        AntennaTiming& timing = timings[antenna];
        const auto p1 =
            find_p1_near(antennas_.store(antenna), timing.start, mode->fft + guard / 2, like);
        timing.confirmed = p1 && p1->timing.start + p1_samples > timing.intact_from;
        if (timing.confirmed &&
            !(timing.origin == AntennaTiming::earlier_frames && agrees(p1->timing, timing, guard)))
            timing = timing_of(*p1);
    }
    // One antenna may have dropped samples, or only have lost this P1.
    if (timings.front().confirmed != timings.back().confirmed &&
        !(find_late_or_early(like, timings.front().confirmed, mode.frame_samples() / 2, timings) &&
          antennas_.request(timings, reach)))
        return std::nullopt;

    Preamble preamble{like, std::move(timings), {}};
    preamble.l1 = l1_reader_.read(*like.kind, mode->guard, &mode, preamble.timings);
    if (antennas_.starved()) return std::nullopt;
    pair_frames(preamble, &mode);
    return preamble;
}

}  // namespace gr::t2mimo
