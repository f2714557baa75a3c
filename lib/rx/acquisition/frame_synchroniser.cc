// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/acquisition/frame_synchroniser.h"

#include "mode/tables.h"
#include "params/numerology.h"

namespace gr::t2mimo {

namespace {

/// The clock and the carrier are still good enough to bridge an outage of so many frames.
constexpr int most_silent_frames = 8;
/// The first few FEFs are explored, and then one in so many.
constexpr int first_fefs = 2, fef_cycle = 64;
/// A survey ends while the frame that began it, and the longest that may follow, are still held.
constexpr int64_t longest_survey = SampleStore::capacity - frame_sample_limit - (1 << 20);

int guard_of(const Mode& mode) { return guard_samples(mode->fft, mode->guard); }

/// The last place at which to search before a frame that starts at `start`.
double just_before(double start, const Mode& mode) { return start - guard_of(mode) - p1_samples; }

/// The antenna whose timing says most.
int leading_antenna(const Timings& timings) {
    return timings.size() == 2 && timings[0].origin == AntennaTiming::other_antenna;
}

}  // namespace

FrameSynchroniser::FrameSynchroniser(AntennaSet& antennas, PlpSelection& selection,
                                     WorkerPool& pool, const ReceiverOptions& options,
                                     std::optional<Mode> only, int64_t position)
    : antennas_(antennas),
      selection_(selection),
      pool_(pool),
      sample_rate_(sample_rate(options.bandwidth)),
      snapshots_(options.monitor),
      only_(std::move(only)),
      finder_(antennas, options.bandwidth),
      first_position_(position),
      cursor_(position) {}

std::optional<Observation> FrameSynchroniser::step() {
    switch (state_) {
        case State::searching: search(); break;
        case State::surveying: survey(); break;
        case State::receiving: return receive();
        case State::exploring: explore(); break;
        case State::expecting: expect(); break;
        case State::recovering: recover(); break;
        case State::finished: break;
    }
    return std::nullopt;
}

double FrameSynchroniser::position() const {
    switch (state_) {
        case State::receiving: return located_.front().second.timings[0].start;
        case State::exploring: return lock_->fef_cursor;
        case State::expecting: return lock_->timings[0].start;
        case State::surveying: return survey_->start;
        default: return cursor_;
    }
}

void FrameSynchroniser::restart(int64_t earliest) {
    if (!lock_) return;
    // A frame that has been located but not yet read is found again.
    if (!located_.empty())
        cursor_ = just_before(located_.back().second.timings[0].start, lock_->mode);
    cursor_ = std::max(cursor_, earliest);
    latest_starts_.fill(-INFINITY);
    unlock();
}

bool FrameSynchroniser::check_pairing(const PairingVerdict& verdict) {
    verdict.decoded ? pairing_.confirm(verdict.offset) : finder_.doubt_pairing();
    const bool is_between_frames = state_ == State::expecting || state_ == State::exploring;
    const double offset = antennas_.offset(1);
    if (verdict.decoded || !is_between_frames ||
        std::abs(verdict.offset - offset) > lock_->mode->fft) {
        refutations_ = 0;
        return false;
    }
    // Blocks that were gathered in part at an earlier offset prove nothing.
    const Mode& mode = lock_->mode;
    const Plp& plp = mode->plps[lock_->plps[0]];
    if (++refutations_ <= frame_interleaver_depth(plp) + (plp.ti_frames > 1)) return false;
    refutations_ = 0;

    double super_frame = 0;
    for (int frame = 0; frame < mode->frames; ++frame) super_frame += frame_distance(mode, frame);
    const int step = pairing_.refute(offset, super_frame, mode->fft);
    if (!step) return false;
    // Going back could give a frame twice, so the other antenna goes forward.
    AntennaTiming& timing = lock_->timings[step > 0];
    timing = {timing.after(std::abs(step) * super_frame), AntennaTiming::earlier_frames};
    antennas_.align(lock_->timings);
    state_ = State::expecting;
    return true;
}

void FrameSynchroniser::search() {
    if (!can_search(cursor_, INFINITY)) {
        state_ = State::finished;
        return;
    }
    const int64_t before = cursor_;
    std::optional<Preamble> preamble = find_signalling(cursor_, INFINITY);
    if (!preamble) return;
    const Signalling& signalling = *preamble->l1.signalling;
    if (selection_.needs_survey(signalling.mode)) {
        survey_ = {before,
                   {signalling.mode},
                   fef_follows(signalling.mode.parameters(), signalling.allocation.frame_index)};
        state_ = State::surveying;
    } else if (accept(*preamble)) {
        return;
    } else {
        note_attempt(*preamble);
    }
    skip_frame(*preamble, cursor_);
}

void FrameSynchroniser::survey() {
    const double limit = survey_->start + longest_survey;
    if (can_search(cursor_, limit)) {
        const std::optional<Preamble> preamble = find_signalling(cursor_, limit);
        if (!preamble) return;
        const Signalling& signalling = *preamble->l1.signalling;
        if (take_turns(survey_->modes[0], signalling.mode)) {
            survey_->modes.push_back(signalling.mode);
        } else if (!survey_->fef_passed) {
            survey_->fef_passed =
                fef_follows(signalling.mode.parameters(), signalling.allocation.frame_index);
            return skip_frame(*preamble, cursor_);
        }
    }
    selection_.settle(survey_->modes);
    cursor_ = survey_->start;
    survey_.reset();
    state_ = State::searching;
}

void FrameSynchroniser::explore() {
    const double limit = just_before(lock_->timings[0].start, lock_->mode);
    if (!can_search(lock_->fef_cursor, limit)) {
        state_ = State::expecting;
    } else if (auto preamble = find_signalling(lock_->fef_cursor, limit);
               preamble && !accept(*preamble)) {
        skip_frame(*preamble, lock_->fef_cursor);
    }
}

void FrameSynchroniser::expect() {
    std::optional<Preamble> preamble =
        finder_.read_expected(lock_->mode, lock_->p1, lock_->timings);
    if (!preamble) return;
    if (preamble->l1.signalling) {
        selection_.learn(preamble->l1.signalling->mode);
        if (!accept(*preamble)) unlock();
        return;
    }
    // What is left of P2 may mislead, so only a P1 in a new place changes the timing.
    for (int antenna = 0; antenna < antennas_.size(); ++antenna) {
        if (preamble->timings[antenna].origin == AntennaTiming::own_p1)
            lock_->timings[antenna] = preamble->timings[antenna];
        lock_->timings[antenna].confirmed = false;
    }
    state_ = State::recovering;
}

void FrameSynchroniser::recover() {
    const double limit = lock_->timings[0].start + lock_->mode.frame_samples() / 2;
    if (can_search(cursor_, limit)) {
        if (auto preamble = find_signalling(cursor_, limit); preamble && !accept(*preamble))
            skip_frame(*preamble, cursor_);
        return;
    }
    located_.push_back({{lock_->mode, lock_->plps, lock_->number,
                         lock_->allocations.guess(lock_->mode, lock_->number), true},
                        {lock_->p1, lock_->timings, {}}});
    state_ = State::receiving;
}

std::optional<Observation> FrameSynchroniser::receive() {
    const Mode mode = located_.front().first.mode;
    if (!reader_ || !reader_->mode().is(mode)) reader_.emplace(antennas_, mode, pool_);
    if (!antennas_.request(located_.front().second.timings, reader_->reach())) return std::nullopt;
    auto [frame, preamble] = std::move(located_.front());
    located_.pop_front();

    frame.grid = reader_->read(preamble, frame.number);
    if (!frame.grid) {
        if (frame.tentative) return std::nullopt;
        if (!last_ && !frame.bridged) note_attempt(preamble);
        // Had samples been dropped, a later frame could still be whole.
        cursor_ = std::max<int64_t>(cursor_, preamble.timings[0].start + p1_samples);
        unlock();
        return std::nullopt;
    }
    FrameGrid& grid = *frame.grid;
    const double start = grid.antennas[0].timing.start,
                 end = timing_after(grid.antennas[0], mode.frame_samples()).start;
    if (!frame.tentative) advance(grid, preamble.timings);
    if (frame.bridged && !grid.found_signal()) return std::nullopt;

    Observation observation{
        start,
        LockStage::l1_post,
        {},
        quality_of(grid),
        grid.antennas[grid.antennas[0].estimators().empty() ? antennas_.size() - 1 : 0].timing,
        {},
        {},
        {}};
    if (snapshots_) {
        const SymbolGroup& group = layout_of(mode).groups().back();
        observation.channel = snapshot_of(grid, group.first + group.count / 2);
        observation.l1_cells = std::move(preamble.l1.cells);
        observation.l1 = std::move(preamble.l1.bits);
    }
    last_ = {mode, frame.number, start, end,
             timing_after(grid.antennas[0], frame_distance(mode, frame.number)).start};
    observation.frame = std::move(frame);
    attempt_ = {};
    attempt_.position = end;
    return observation;
}

bool FrameSynchroniser::can_search(int64_t cursor, double limit) const {
    const int last = antennas_.size() - 1;
    return cursor < limit && !(antennas_.ends_before(0, cursor) &&
                               antennas_.ends_before(last, cursor + antennas_.offset(last)));
}

/// One step of the search, which gives a preamble only if all its L1 was read.
std::optional<Preamble> FrameSynchroniser::find_signalling(int64_t& cursor, double limit) {
    std::optional<Preamble> preamble =
        finder_.search(cursor, limit, reader_ ? &reader_->mode() : nullptr);
    if (!preamble) return std::nullopt;
    if (preamble->l1.signalling) {
        selection_.learn(preamble->l1.signalling->mode);
        return preamble;
    }
    if (preamble->p1.kind || !preamble->p1.problem.empty()) note_attempt(*preamble);
    return std::nullopt;
}

void FrameSynchroniser::skip_frame(const Preamble& preamble, int64_t& cursor) const {
    const Mode& mode = preamble.l1.signalling->mode;
    double end = INFINITY;
    for (int antenna = 0; antenna < antennas_.size(); ++antenna)
        end = std::min(end, preamble.timings[antenna].position(mode.frame_samples()) -
                                antennas_.offset(antenna));
    cursor = std::max<int64_t>(cursor, just_before(end, mode));
}

/// Locks to a frame whose L1 was read, if it is of our kind and has a wanted PLP.
bool FrameSynchroniser::accept(Preamble& preamble) {
    const Signalling& signalling = *preamble.l1.signalling;
    const Mode mode = signalling.mode;
    if (this->mode() && take_turns(*this->mode(), mode)) return false;
    if (only_ && !mode->fef_interval) return false;
    std::vector<int> plps = selection_.claim(mode);
    if (plps.empty() || !is_new(preamble.timings)) return false;

    Frame frame = numbered(preamble, plps);
    const bool was_locked = lock_.has_value();
    if (!lock_ || !lock_->mode.is(mode)) lock_ = Lock{mode, {}, 0, {}, {}};
    lock_->plps = std::move(plps);
    lock_->number = frame.number;
    lock_->p1 = preamble.p1;
    lock_->allocations.learn(frame.number, signalling);
    antennas_.align(preamble.timings);
    cursor_ = preamble.timings[0].position(layout_of(mode).symbols()[0].first_sample + mode->fft);
    if (!was_locked) look_back(preamble, frame);
    located_.emplace_back(std::move(frame), std::move(preamble));
    state_ = State::receiving;
    return true;
}

/// Gaps and the pairing of antennas move timings back, but no frame may be taken twice.
bool FrameSynchroniser::is_new(const Timings& timings) {
    bool advanced = false;
    for (size_t antenna = 0; antenna < timings.size(); ++antenna) {
        if (timings[antenna].start < latest_starts_[antenna] + p1_samples) continue;
        latest_starts_[antenna] = timings[antenna].start;
        advanced = true;
    }
    return advanced;
}

/// L1 gives a frame's number modulo a super-frame, and the time since the last frame the rest.
Frame FrameSynchroniser::numbered(const Preamble& preamble, std::vector<int> plps) const {
    const auto& [mode, allocation, next] = *preamble.l1.signalling;
    Frame frame{mode, std::move(plps), mode->frames + allocation.frame_index, allocation};
    frame.after_gap = true;
    if (!last_) return frame;
    // Dropped samples make less time seem to pass, never more. A FEF may come early in its cycle.
    const double start = preamble.timings[0].start;
    const double periods = (start - last_->start) / (mode.frame_period() * sample_rate_);
    const int64_t earliest =
        last_->number + std::max(1.0, std::floor(periods + 0.25) - (mode->fef_interval > 1));
    frame.number = earliest + ((allocation.frame_index - earliest) % mode->frames + mode->frames) %
                                  mode->frames;
    frame.after_gap = std::abs(start - last_->next_start) >
                      2 * p1_samples + guard_of(mode) + guard_of(last_->mode);
    return frame;
}

/// The frame before the first whose L1 was read may be whole but for its own preambles.
void FrameSynchroniser::look_back(const Preamble& preamble, const Frame& frame) {
    const Mode& mode = frame.mode;
    const int64_t number = frame.number - 1;
    Preamble before{preamble.p1, preamble.timings, {}};
    for (Timing& timing : before.timings) timing = timing.after(-frame_distance(mode, number));
    const double unread =
        std::max<double>(last_ ? last_->end : first_position_, antennas_.store(0).begin());
    const auto allocation = lock_->allocations.guess(mode, number);
    if (allocation && before.timings[0].start >= unread - guard_of(mode) &&
        (!last_ || last_->number < number))
        located_.push_back(
            {{mode, frame.plps, number, allocation, true, true, frame.after_gap}, before});
}

void FrameSynchroniser::advance(const FrameGrid& grid, const Timings& timings) {
    const Mode& mode = lock_->mode;
    const int64_t number = lock_->number++;
    lock_->timings = FrameReader::predict(antennas_, grid, timings, frame_distance(mode, number));
    lock_->silent_frames = grid.found_signal() ? 0 : lock_->silent_frames + 1;
    if (lock_->silent_frames == most_silent_frames) return unlock();
    const bool explores = !only_ && fef_follows(mode.parameters(), number) &&
                          (lock_->fefs++ < first_fefs || lock_->fefs % fef_cycle == 0);
    lock_->fef_cursor = just_before(lock_->timings[0].position(-mode->fef_length), mode);
    state_ = explores ? State::exploring : State::expecting;
}

void FrameSynchroniser::unlock() {
    lock_.reset();
    located_.clear();
    if (!only_) selection_.unsettle();
    state_ = State::searching;
}

void FrameSynchroniser::note_attempt(const Preamble& preamble) {
    const L1Reading& l1 = preamble.l1;
    if (l1.stage < attempt_.stage) return;
    attempt_.stage = l1.stage;
    attempt_.problem = l1.signalling ? selection_.missing() : l1.problem;
    attempt_.quality = l1.quality;
    attempt_.timing = preamble.timings[leading_antenna(preamble.timings)];
    if (!snapshots_ || l1.cells.empty()) return;
    attempt_.channel = finder_.snapshot();
    attempt_.l1_cells = l1.cells;
    attempt_.l1 = l1.bits;
}

Observation FrameSynchroniser::take_best_attempt() {
    Observation attempt = std::exchange(attempt_, {});
    attempt_.position = cursor_;
    attempt.quality.level = 0;
    for (int antenna = 0; antenna < antennas_.size(); ++antenna) {
        const SampleStore& store = antennas_.store(antenna);
        const int64_t first = std::max<int64_t>(attempt.position + antennas_.offset(antenna),
                                                store.begin()),
                      end = std::min<int64_t>(cursor_ + antennas_.offset(antenna), store.end());
        attempt.quality.level +=
            store.power(first, std::max<int64_t>(end - first, 256)) / antennas_.size();
    }
    return attempt;
}

}  // namespace gr::t2mimo
