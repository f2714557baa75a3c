// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/antenna_reader.h"

#include "common/stage_clock.h"
#include "params/numerology.h"

namespace gr::t2mimo {

namespace {

/// Each reading takes out most of the offset, so the fourth is as good as it will get.
constexpr int most_readings = 4;
/// Each track holds a few megabytes and each search costs a dozen FFTs, and a signal may be made to
/// break as often as it likes.
constexpr size_t most_tracks = 12;
constexpr int most_gap_searches = 24;
/// Four times the clock offset that acquisition finds; beyond it the estimate has run away.
constexpr double clock_limit = 1e-3;
/// Below this power, the gain that brings samples to 1 would overflow.
constexpr double least_level = 1e-36;
/// The share of a drift that is believed where fading looks like drift too, and where the track is
/// under a 16th of the frame.
constexpr double trust_in_fading = 0.5, trust_in_short_track = 0.25;
/// Over fewer samples, the curvature of the phase is mostly noise.
constexpr double least_duration_for_chirp = 1 << 19;
/// Interference between carriers may add this share of the noise: 0.17 dB in a static channel,
/// and more in a fading one, whose drift is uncertain. No constellation needs more than 33 dB.
constexpr double tolerated_when_static = 0.04, tolerated_in_fading = 0.3;
constexpr float least_useful_noise = 5e-4;

/// The first symbol after `from` at which a run ends or starts, and the last good one before it.
std::pair<int, int> next_break(const PilotGrid& pilots, int symbols, int from,
                               Span<const int> resumptions) {
    int last_good = -1;
    for (const SymbolRange range : comparable_ranges(pilots.layout(), symbols)) {
        const Continuity continuity(pilots, range, resumptions);
        for (const SymbolRange run : continuity.runs()) {
            if (run.first > std::max(from, range.first)) return {run.first, last_good};
            if (run.size() > 1) last_good = run.end - 1;
            if (run.end > from && run.end < range.end) return {run.end, last_good};
        }
    }
    return {symbols, last_good};
}

}  // namespace

AntennaReader::AntennaReader(const SampleStore& store, const FrameLayout& layout, int fft,
                             int guard, WorkerPool* pool)
    : store_(store),
      layout_(layout),
      fft_(fft),
      guard_(guard),
      pool_(pool),
      readers_(pool ? pool->parts() : 1, SymbolReader(store, fft, guard)),
      gap_search_(store, layout, fft, guard) {}

/// Transforms the symbols for the first time, and says whether there was any input to transform.
bool AntennaReader::begin(AntennaGrid& grid, const Timing& timing, int symbols) {
    lap("acquisition");
    grid.begin(symbols);
    grid.timing = timing;
    const int first = layout_.symbols()[0].first_sample;
    grid.level = store_.power(timing.position(first),
                              layout_.symbols()[symbols - 1].first_sample + fft_ - first);
    if (!(grid.level > least_level)) return false;
    missing_.assign(symbols, 0);
    resumptions_.clear();
    for (int symbol = 0; symbol < symbols; ++symbol) {
        if (timing.position(layout_.symbols()[symbol].first_sample + guard_) < timing.intact_from)
            missing_[symbol] = NAN;
    }
    transform(grid, 0);
    return true;
}

Timing AntennaReader::timing_at(const AntennaGrid& grid, int symbol) const {
    while (symbol && std::isnan(missing_[symbol])) --symbol;
    Timing timing = grid.timing;
    if (!std::isnan(missing_[symbol])) timing.start -= missing_[symbol];
    return timing;
}

void AntennaReader::transform(AntennaGrid& grid, int from) {
    const auto read_symbols = [&](int part, int first, int end) {
        for (int symbol = from + first; symbol < from + end; ++symbol) {
            const Span<PackedComplex> carriers = grid.received(symbol);
            const Timing timing = timing_at(grid, symbol);
            const int start = layout_.symbols()[symbol].first_sample;
            const double middle = timing.position(start + (guard_ + fft_) / 2);
            grid.middles[symbol] = {middle, timing.phase_at(middle)};
            if (std::isnan(missing_[symbol])) {
                std::fill(carriers.begin(), carriers.end(), PackedComplex{});
            } else {
                readers_[part].read(timing, start, 1 / std::sqrt(grid.level), carriers);
            }
            grid.pilots().take(symbol, carriers.data());
        }
    };
    const int count = grid.symbols() - from;
    pool_ ? pool_->share(count, read_symbols) : read_symbols(0, 0, count);
    lap("fft");
}

void AntennaReader::close_gaps(AntennaGrid& grid, bool confirmed, const NextFrame& next) {
    const int count = grid.symbols();
    int done = confirmed ? 0 : -1;
    for (int search = 0; search < most_gap_searches; ++search) {
        const auto [symbol, last_good] =
            done < 0 ? std::pair(0, -1) : next_break(grid.pilots(), count, done, resumptions_);
        if (last_good >= 0 || (done >= 0 && !gap_search_.has_reference()))
            gap_search_.set_reference(grid.pilots(), std::max(last_good, 0));
        if (symbol == count) break;
        done = symbol;
        if (std::isnan(missing_[symbol])) continue;

        const Timing timing = timing_at(grid, symbol);
        const auto find_from = [&](int first) {
            return gap_search_.find(grid.pilots(), timing, 1 / std::sqrt(grid.level), first, next);
        };
        auto gap = find_from(symbol);
        // P2 symbols say too little of their place, and the data symbols after them enough.
        if (const int data = p2_symbols(fft_); symbol < data && (!gap || gap->resumes_at < 0)) {
            if (const auto later = find_from(data)) gap = later;
        }
        if (!gap) continue;
        if (gap->resumes_at < 0) {
            // Symbols in the wrong place would be confident nonsense, which is worse than none.
            done = next_break(grid.pilots(), count, symbol + 1, resumptions_).first - 1;
            std::fill(missing_.begin() + symbol, missing_.begin() + done + 1, NAN);
        } else {
            done = std::min(gap->resumes_at + 1, count - 1);
            const auto resumed = missing_.begin() + std::min(gap->resumes_at, count);
            std::fill(resumed, missing_.end(), missing_[symbol] + gap->samples);
            std::fill(missing_.begin() + symbol, resumed, NAN);
            resumptions_.push_back(gap->resumes_at);
            grid.gaps.push_back(
                {timing.position(layout_.symbols()[symbol].first_sample), gap->samples});
        }
        transform(grid, symbol);
    }
    lap("tracking");
}

std::vector<Track> AntennaReader::track(AntennaGrid& grid) const {
    std::vector<Track> tracks;
    for (const SymbolRange range : comparable_ranges(layout_, grid.symbols())) {
        const Continuity continuity(grid.pilots(), range, resumptions_);
        for (const SymbolRange run : continuity.runs())
            tracks.push_back(track_phase(grid.pilots(), continuity, run));
    }
    std::stable_sort(tracks.begin(), tracks.end(), [](const Track& a, const Track& b) {
        return a.symbols.size() > b.symbols.size();
    });
    tracks.resize(std::min(tracks.size(), most_tracks + layout_.groups().size()));
    lap("tracking");
    return tracks;
}

/// Takes a track's drift into the timing, and says whether the symbols should be read again.
bool AntennaReader::correct(Timing& timing, const Track& track) const {
    const double period = fft_ + guard_, duration = track.symbols.size() * period;
    const double middle = layout_.symbols()[track.symbols.first].first_sample + duration / 2;
    const double trust = (track.is_static ? 1 : trust_in_fading) *
                         (16 * duration < layout_.samples() ? trust_in_short_track : 1);
    const double frequency = trust * track.drift.phase / (2 * pi * period);
    const double chirp =
        duration > least_duration_for_chirp ? track.curvature / (2 * pi * period * period) : 0;
    const double clock = -trust * track.drift.slope * fft_ / (2 * pi * period);
    if (!std::isfinite(frequency + chirp + clock) ||
        std::abs(timing.step + clock - 1) > clock_limit)
        return false;
    timing.frequency += frequency - chirp * middle;
    timing.chirp += chirp;
    timing.step += clock;

    // An RMS offset of a small share x of the carrier spacing leaks (pi x)^2 / 3 into the
    // neighbours. A chirp spreads it evenly over the track, and a clock over the occupied band.
    constexpr double evenly = 0.29, occupied = 0.85;
    const double offset =
        fft_ * std::hypot(frequency, evenly * chirp * duration, evenly * occupied * clock);
    const double tolerated = (track.is_static ? tolerated_when_static : tolerated_in_fading) *
                             std::max(track.noise_ratio, least_useful_noise);
    // The window may drift by the 2.5 % of the guard interval that an echo at 95 % leaves free.
    const double tolerated_drift = 4 + guard_ / 40.;
    return pi * pi * offset * offset / 3 > tolerated ||
           std::abs(clock) * duration > tolerated_drift;
}

void AntennaReader::track_and_estimate(AntennaGrid& grid) {
    std::vector<Track> tracks = track(grid);
    for (int reading = 1;
         !tracks.empty() && correct(grid.timing, tracks[0]) && reading < most_readings; ++reading) {
        transform(grid, 0);
        tracks = track(grid);
    }
    grid.estimate_channel(std::move(tracks));
}

void AntennaReader::read(AntennaGrid& grid, const Timing& timing, int symbols) {
    if (begin(grid, timing, symbols)) grid.estimate_channel(track(grid));
}

void AntennaReader::read_and_track(AntennaGrid& grid, const Timing& timing, int symbols) {
    if (begin(grid, timing, symbols)) track_and_estimate(grid);
}

void AntennaReader::read_frame(AntennaGrid& grid, const Timing& timing, bool confirmed,
                               const NextFrame& next) {
    if (!begin(grid, timing, layout_.symbols().size())) return;
    close_gaps(grid, confirmed, next);
    track_and_estimate(grid);
}

Timing timing_after(const AntennaGrid& grid, int distance) {
    Timing timing = grid.timing.after(distance);
    for (const Gap& gap : grid.gaps) {
        timing.start -= gap.samples;
        timing.intact_from = gap.position;
    }
    return timing;
}

}  // namespace gr::t2mimo
