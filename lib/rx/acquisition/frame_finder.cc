// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/acquisition/frame_finder.h"

#include "common/text.h"
#include "rx/acquisition/guard_search.h"

namespace gr::t2mimo {

namespace {

constexpr int search_step = 1 << 17;
/// How far apart two antennas' streams may be until a frame's length is known.
constexpr int unknown_offset = 1 << 20;
constexpr int most_silent_frames = 8;
constexpr size_t most_modes = 64;

int guard_of(const Mode& mode) { return guard_samples(mode->fft, mode->guard); }

/// From the start of a frame to that of the next.
int frame_distance(const Mode& mode, int64_t frame) {
    return mode.frame_samples() + fef_follows(mode.parameters(), frame) * mode->fef_length;
}

double latest(const Timings& timings, double sample) {
    return std::max(timings.front().position(sample), timings.back().position(sample));
}

/// The antenna whose timing says most.
const AntennaTiming& lead(const Timings& timings) {
    return timings.front().origin == AntennaTiming::other_antenna ? timings.back()
                                                                  : timings.front();
}

std::vector<const SampleStore*> stores_of(const std::deque<AntennaInput>& inputs) {
    std::vector<const SampleStore*> stores;
    for (const AntennaInput& input : inputs) stores.push_back(&input.store());
    return stores;
}

int checked_antennas(int antennas) {
    require(antennas == 1 || antennas == 2, "antennas is ", antennas, "; it must be 1 or 2");
    return antennas;
}

}  // namespace

FrameFinder::FrameFinder(int antennas, double bandwidth, std::optional<int> plp_id, bool snapshots)
    : sample_rate_(sample_rate(bandwidth)),
      plp_id_(plp_id),
      snapshots_(snapshots),
      inputs_(checked_antennas(antennas)),
      stores_(stores_of(inputs_)),
      l1_reader_(stores_, bandwidth) {
    require(!plp_id || (*plp_id >= 0 && *plp_id < 256), "plp must be an id from 0 to 255");
}

int64_t FrameFinder::horizon() const {
    int64_t position = INT64_MAX;
    for (const AntennaInput& input : inputs_) {
        if (!input.ended()) position = std::min(position, input.store().end());
    }
    return position;
}

/// Whoever gets a no returns without changing anything, and is called again once it is a yes.
bool FrameFinder::holds(double position) {
    wanted_ = std::max<int64_t>(wanted_, std::ceil(position));
    return horizon() >= position;
}

bool FrameFinder::past_the_end(double position) const {
    return std::all_of(inputs_.begin(), inputs_.end(), [&](const AntennaInput& input) {
        return input.ended() && input.store().end() < position;
    });
}

std::optional<int> FrameFinder::starved() const {
    for (size_t antenna = 0; antenna < inputs_.size(); ++antenna) {
        if (horizon() < wanted_ && !inputs_[antenna].ended() &&
            stores_[antenna]->end() == horizon())
            return antenna;
    }
    return std::nullopt;
}

std::optional<Finding> FrameFinder::next() {
    while (!finished_ && !starved()) {
        if (!sightings_.empty()) {
            if (auto finding = demodulate()) return finding;
            continue;
        }
        advance();
        if (finished_ ? notice_.stage > LockStage::searching || !last_frame_
                      : sightings_.empty() && cursor_ - notice_.position > sample_rate_ / 2)
            return take_notice();
    }
    return std::nullopt;
}

void FrameFinder::advance() {
    if (!lock_) {
        if (!search(cursor_, INFINITY)) return;
        finished_ = !deferred_ || settled_;
        if (!finished_) cursor_ = deferred_->start, settled_ = true;
        return;
    }
    const Mode& mode = lock_->frame.mode;
    const double expected = lead(lock_->timings).start;
    if (lock_->phase == Lock::exploring) {
        int64_t cursor = lock_->fef_cursor;
        const bool done = search(cursor, expected - guard_of(mode) - p1_samples);
        if (lock_->phase != Lock::exploring) return;
        lock_->fef_cursor = cursor;
        if (done) lock_->phase = Lock::expecting;
    } else if (lock_->phase == Lock::expecting) {
        expect();
    } else if (search(cursor_, expected + mode.frame_samples() / 2)) {
        Frame frame = lock_->frame;
        frame.allocation = lock_->allocations.guess(mode, frame.number);
        frame.bridged = true;
        sightings_.push_back({frame, lock_->timings, {}});
    }
}

/// Does one step of the search for P1, and says whether it had already reached its limit.
bool FrameFinder::search(int64_t& cursor, double limit) {
    if (cursor >= limit || past_the_end(cursor)) return true;
    cursor = std::max({cursor, stores_.front()->begin(), stores_.back()->begin()});
    const int64_t end = std::min<double>(cursor + search_step, std::ceil(limit));
    if (!holds(end + p1_reach)) return false;
    std::optional<P1Match> p1;
    int antenna = 0;
    for (size_t index = 0; index < stores_.size(); ++index) {
        auto match = find_p1(*stores_[index], cursor, end);
        if (match && (!p1 || match->timing.start < p1->timing.start))
            p1 = std::move(match), antenna = index;
    }
    if (!p1) {
        cursor = std::max(cursor, end);
        return false;
    }

    Timings timings(stores_.size());
    timings[antenna] = {p1->timing, AntennaTiming::own_p1};
    L1Reading reading;
    reading.problem = p1->problem;
    if (p1->kind) {
        if (!find_at_other_antenna(*p1, antenna,
                                   lock_ ? lock_->frame.mode.frame_samples() / 2 : unknown_offset,
                                   timings) ||
            !holds(latest(timings, guard_search_reach(*p1->kind))))
            return false;
        reading = l1_reader_.read(*p1->kind, mode_ ? &*mode_ : nullptr, true, timings, horizon());
        if (!holds(reading.needs)) return false;
    }
    cursor = std::max<int64_t>(cursor, p1->timing.start) + p1_samples / 2;
    if (!reading.signalling) {
        if (p1->kind || !p1->problem.empty()) note(reading, timings);
        return false;
    }
    const Mode mode = reading.signalling->mode;
    remember(mode);
    const std::optional<int> plp = wanted_plp(mode, *p1->kind);
    const int64_t frame_end = latest(timings, mode.frame_samples()) - guard_of(mode) - p1_samples;
    if (!plp) {
        if (!lock_) note(reading, timings);
        cursor = std::max<int64_t>(
            cursor, frame_end - std::abs(timings.front().start - timings.back().start));
    } else if (!defer(mode, *plp, p1->timing.start, cursor)) {
        accept(std::move(reading), *p1, timings, *plp);
    }
    return false;
}

/// Says whether it had the samples to look.
bool FrameFinder::find_at_other_antenna(const P1Match& p1, int antenna, int radius,
                                        Timings& timings) {
    if (timings.size() == 1) return true;
    const double start = timings[antenna].start;
    timings[1 - antenna] = {timings[antenna], AntennaTiming::other_antenna};
    for (int reach : {std::min(radius, p1.kind->fft / 2), radius}) {
        if (!holds(start + reach + p1_reach)) return false;
        if (const auto match = find_p1_near(*stores_[1 - antenna], start, reach, p1)) {
            timings[1 - antenna] = {match->timing, AntennaTiming::own_p1};
            break;
        }
    }
    return true;
}

void FrameFinder::expect() {
    const Mode& mode = lock_->frame.mode;
    const FrameKind kind = *lock_->p1.kind;
    const int guard = guard_of(mode);
    Timings timings = lock_->timings;
    if (!holds(latest(timings, mode->fft + guard + guard_search_reach(kind)))) return;

    std::vector<bool> seen(timings.size());
    for (size_t antenna = 0; antenna < timings.size(); ++antenna) {
        AntennaTiming& timing = timings[antenna];
        const auto p1 =
            find_p1_near(*stores_[antenna], timing.start, mode->fft + guard / 2, lock_->p1);
        seen[antenna] = p1.has_value();
        const bool in_step = p1 && timing.origin == AntennaTiming::earlier_frames &&
                             std::abs(p1->timing.start - timing.start) < guard / 2 + 16 &&
                             std::abs(p1->timing.frequency - timing.frequency) < 2e-4;
        if (p1 && !in_step) timing = {p1->timing, AntennaTiming::own_p1};
    }
    if (seen.front() != seen.back()) {
        // One antenna may have dropped samples, or only have lost this P1.
        const int antenna = seen.back();
        const AntennaTiming expected = timings[1 - antenna];
        if (!find_at_other_antenna(lock_->p1, antenna, mode.frame_samples() / 2, timings) ||
            !holds(latest(timings, guard_search_reach(kind))))
            return;
        if (timings[1 - antenna].origin == AntennaTiming::other_antenna)
            timings[1 - antenna] = expected;
    }

    L1Reading reading = l1_reader_.read(kind, &mode, false, timings, horizon());
    if (!holds(reading.needs)) return;
    if (reading.signalling) remember(reading.signalling->mode);
    if (const auto plp =
            reading.signalling ? wanted_plp(reading.signalling->mode, kind) : std::nullopt) {
        accept(std::move(reading), lock_->p1, timings, *plp);
        return;
    }
    // A bridged frame is best found by its P1, if that is all that is left of its preambles.
    if (seen.front() || seen.back()) lock_->timings = timings;
    lock_->phase = Lock::recovering;
    if (reading.signalling) lock_.reset();
}

void FrameFinder::note(const L1Reading& reading, const Timings& timings) {
    if (reading.stage < notice_.stage) return;
    notice_.stage = reading.stage;
    if (!reading.signalling) notice_.problem = reading.problem;
    notice_.quality = reading.quality;
    notice_.timing = lead(timings);
    if (!snapshots_ || reading.cells.empty()) return;
    notice_.channel = l1_reader_.snapshot();
    notice_.l1_cells = reading.cells;
}

void FrameFinder::remember(const Mode& mode) {
    if (std::any_of(modes_.begin(), modes_.end(), [&](const Mode& known) {
            return known.is(mode) || known.parameters() == mode.parameters();
        }))
        return;
    if (modes_.size() == most_modes) modes_.pop_front();
    modes_.push_back(mode);
}

std::optional<int> FrameFinder::wanted_plp(const Mode& mode, const FrameKind& kind) {
    if (lock_ && lock_->frame.mode->fef_interval && mode->fef_interval &&
        (kind.profile != lock_->p1.kind->profile || kind.l1_scheme != lock_->p1.kind->l1_scheme))
        return std::nullopt;
    const auto& plps = mode->plps;
    const auto index_of = [&](auto wanted) {
        const auto found = std::find_if(plps.begin(), plps.end(), wanted);
        return found == plps.end() ? std::nullopt : std::optional<int>(found - plps.begin());
    };
    const std::optional<int> id =
        plp_id_ || !last_frame_ ? plp_id_ : last_frame_->mode->plps[last_frame_->plp].id;
    if (const auto index = index_of([&](const Plp& plp) { return plp.id == id; })) return index;
    if (!plp_id_)
        return index_of([](const Plp& plp) { return plp.type != PlpType::common; }).value_or(0);

    std::string ids;
    for (const Mode& known : modes_) {
        for (const Plp& plp : known->plps) ids += text(ids.empty() ? "PLP " : ", PLP ", *plp.id);
    }
    if (!lock_) notice_.problem = text("there is no PLP ", *plp_id_, "; the signal has ", ids);
    return std::nullopt;
}

/// Where kinds of frame take turns, the PLP that we choose should not depend on which came first.
bool FrameFinder::defer(const Mode& mode, int plp, double start, int64_t& cursor) {
    const int id = *mode->plps[plp].id;
    if (plp_id_ || settled_) return false;
    if (!deferred_ && mode->profile != Profile::base && mode->fef_interval && id) {
        deferred_ = {start, id};
        return true;
    }
    settled_ = true;
    if (!deferred_ || id < deferred_->plp_id) return false;
    cursor = deferred_->start;
    return true;
}

void FrameFinder::accept(L1Reading reading, const P1Match& p1, const Timings& timings, int plp) {
    const Signalling& signalling = *reading.signalling;
    const Mode& mode = signalling.mode;
    const double start = lead(timings).start, period = mode.frame_period() * sample_rate_;
    Frame frame{mode, plp, mode->frames + signalling.allocation.frame_index, signalling.allocation};
    if (last_frame_) {
        // Dropped samples make less time seem to pass, never more.
        const int64_t earliest =
            last_frame_->number + std::max(1.0, std::floor((start - last_start_) / period + 0.25) -
                                                    (mode->fef_interval > 1));
        frame.after_gap =
            std::abs(start - last_start_ -
                     lead(timings).step * frame_distance(last_frame_->mode, last_frame_->number)) >
            2 * p1_samples + guard_of(mode) + guard_of(last_frame_->mode);
        frame.number = earliest + ((signalling.allocation.frame_index - earliest) % mode->frames +
                                   mode->frames) %
                                      mode->frames;
    }

    const bool new_lock = !lock_;
    if (!lock_ || !lock_->frame.mode.is(mode)) lock_ = Lock{frame, p1, timings, {}};
    lock_->frame = frame;
    lock_->p1 = p1;
    lock_->phase = Lock::expecting;
    lock_->allocations.learn(frame.number, signalling);
    cursor_ = latest(timings, mode.layout().symbols()[0].first_sample + mode->fft);

    Sighting before{
        {mode, plp, frame.number - 1, lock_->allocations.guess(mode, frame.number - 1), true, true},
        timings,
        {}};
    for (Timing& timing : before.timings)
        timing = timing.after(-frame_distance(mode, frame.number - 1));
    const double unread = std::max<double>(last_end_, stores_[0]->begin()) - guard_of(mode);
    if (new_lock && before.frame.allocation && lead(before.timings).start >= unread &&
        (!last_frame_ || last_frame_->number < before.frame.number))
        sightings_.push_back(std::move(before));
    sightings_.push_back({std::move(frame), timings, std::move(reading)});
}

std::optional<Finding> FrameFinder::demodulate() {
    const Mode mode = sightings_.front().frame.mode;
    // The last half of a guard interval is not read, and little is lost with a bit more.
    const int needed = mode.frame_samples() - guard_of(mode) / 2 - mode->fft / 64 - 64;
    if (!holds(latest(sightings_.front().timings, mode.frame_samples() * 1.001 + 64)))
        return std::nullopt;
    Sighting sighting = std::move(sightings_.front());
    sightings_.pop_front();
    Timings& timings = sighting.timings;
    if (past_the_end(std::min(timings.front().position(needed), timings.back().position(needed)))) {
        if (!last_frame_ && !sighting.frame.bridged) note(sighting.reading, timings);
        cursor_ = latest(timings, mode.frame_samples());
        lock_.reset();
        return std::nullopt;
    }

    if (!mode_ || !mode_->is(mode)) {
        demodulator_.reset();
        mode_ = mode;
        demodulator_.emplace(stores_, mode.parameters(), mode.layout());
    }
    for (size_t antenna = 0; antenna < timings.size(); ++antenna)
        demodulator_->branch(antenna).read(timings[antenna], mode.layout().symbols().size(), true);
    const bool present = demodulator_->found_signal();
    for (size_t antenna = 0; present && antenna < timings.size(); ++antenna)
        timings[antenna].origin = demodulator_->branch(antenna).main_estimator()
                                      ? AntennaTiming::earlier_frames
                                      : AntennaTiming::other_antenna;
    if (!sighting.frame.tentative) {
        predict(timings);
        lock_->silent_frames = present ? 0 : lock_->silent_frames + 1;
        if (lock_->silent_frames == most_silent_frames) lock_.reset();
    }
    if (!present && sighting.frame.bridged) return std::nullopt;

    Finding finding{last_start_ = lead(timings).start,
                    LockStage::l1_post,
                    {},
                    demodulator_->quality(),
                    lead(timings),
                    last_frame_ = sighting.frame,
                    {},
                    {}};
    finding.quality.delay_spread = sighting.reading.quality.delay_spread;
    if (snapshots_) {
        const SymbolGroup& group = mode.layout().groups().back();
        finding.channel = demodulator_->snapshot(group.first + group.count / 2);
        finding.l1_cells = std::move(sighting.reading.cells);
    }
    notice_ = {};
    notice_.position = last_end_ = lead(timings).position(mode.frame_samples());
    return finding;
}

void FrameFinder::predict(const Timings& timings) {
    const Mode& mode = lock_->frame.mode;
    const int64_t number = lock_->frame.number++;
    lock_->timings = timings;
    for (Timing& timing : lock_->timings) timing = timing.after(frame_distance(mode, number));
    // Now and then a look into a FEF tells what else shares the channel.
    const bool explore =
        fef_follows(mode.parameters(), number) && (lock_->fefs++ < 2 || lock_->fefs % 64 == 0);
    lock_->phase = explore ? Lock::exploring : Lock::expecting;
    lock_->fef_cursor = lead(timings).position(mode.frame_samples()) - guard_of(mode) - p1_samples;
}

Finding FrameFinder::take_notice() {
    Finding notice = std::exchange(notice_, {});
    const int64_t end = std::min(cursor_, std::max(stores_.front()->end(), stores_.back()->end()));
    const int64_t first = std::max<int64_t>(notice.position, stores_[0]->begin());
    notice.quality.level = 0;
    for (const SampleStore* store : stores_)
        notice.quality.level +=
            store->power(first, std::max<int64_t>(end - first, 256)) / stores_.size();
    notice_.position = cursor_;
    return notice;
}

}  // namespace gr::t2mimo
