// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/branch.h"

#include "common/huge_pages.h"
#include "common/stage_clock.h"
#include "params/numerology.h"

namespace gr::t2mimo {

namespace {

constexpr int most_readings = 4;
/// Each track holds a few megabytes, and a signal may be made to break as often as it likes.
constexpr size_t most_tracks = 12;
constexpr double clock_limit = 1e-3;

/// The runs of symbols whose pilots show the same things. On two antennas, P2 has only the sum of
/// their channels in common with what follows, unless that is PP1, and the sum may be zero.
/// So it stands apart, wherever the rest can do without it.
std::vector<Segment> comparable_runs(const FrameLayout& layout) {
    std::vector<Segment> runs;
    for (const SymbolGroup& group : layout.groups()) {
        Segment run{group.first, group.first + group.count};
        if (group.antennas == 2 && group.pattern != PilotPattern::pp1 &&
            scatters_fully(layout, run)) {
            while (run.size() && layout.symbols()[run.first].kind == SymbolKind::p2) ++run.first;
            runs.push_back({group.first, run.first});
        }
        runs.push_back(run);
    }
    return runs;
}

}  // namespace

Branch::Branch(const SampleStore& store, const ModeParameters& mode, const FrameLayout& layout)
    : store_(store),
      layout_(layout),
      fft_(mode.fft),
      guard_(guard_samples(mode.fft, mode.guard)),
      stride_(round_up(layout.carriers(), 16) + 16),
      reader_(store, fft_, guard_),
      pilots_(layout) {}

void Branch::transform(const Timing& timing, int symbols) {
    resize_on_huge_pages(carriers_, std::max(carriers_.size(), size_t(symbols) * stride_));
    for (int symbol = 0; symbol < symbols; ++symbol) {
        reader_.read(timing, layout_.symbols()[symbol].first_sample, 1 / std::sqrt(level_),
                     {row(symbol), size_t(layout_.carriers())});
        pilots_.take(symbol, row(symbol));
    }
    lap("fft");
    tracks_.clear();
    for (Segment run : comparable_runs(layout_)) {
        run.end = std::min(run.end, symbols);
        if (run.size() <= 0) continue;
        for (const Track& track : track_symbols(pilots_, run)) tracks_.push_back(track);
    }
    std::stable_sort(tracks_.begin(), tracks_.end(), [](const Track& a, const Track& b) {
        return a.symbols.size() > b.symbols.size();
    });
    tracks_.resize(std::min(tracks_.size(), most_tracks + layout_.groups().size()));
}

/// Says whether the symbols should be read again.
bool Branch::correct(Timing& timing, const Track& track) const {
    const double period = fft_ + guard_, duration = track.symbols.size() * period;
    const double middle = layout_.symbols()[track.symbols.first].first_sample + duration / 2;
    // Fading looks like a drift of its own, and a short track tells little of a long frame.
    const double trust = (track.still ? 1 : 0.5) * (16 * duration < layout_.samples() ? 0.25 : 1);
    const double frequency = trust * track.drift.phase / (2 * pi * period);
    const double chirp = duration > 1 << 19 ? track.curvature / (2 * pi * period * period) : 0;
    const double clock = -trust * track.drift.slope * fft_ / (2 * pi * period);
    if (!std::isfinite(frequency + chirp + clock) ||
        std::abs(timing.step + clock - 1) > clock_limit)
        return false;
    timing.frequency += frequency - chirp * middle;
    timing.chirp += chirp;
    timing.step += clock;

    // An offset of a small share x of the carrier spacing leaks (pi x)^2 / 3 into the neighbours.
    const double offset = fft_ * std::hypot(frequency, 0.3 * chirp * duration, 0.25 * clock);
    const double tolerated = (track.still ? 0.04 : 0.3) * std::max(track.noise_ratio, 5e-4f);
    return 3.3 * offset * offset > tolerated || std::abs(clock) * duration > 4 + guard_ / 40.;
}

void Branch::read(Timing& timing, int symbols, bool refine) {
    lap("acquisition");
    estimators_.clear();
    const int first = layout_.symbols()[0].first_sample;
    level_ = store_.power(timing.position(first),
                          layout_.symbols()[symbols - 1].first_sample + fft_ - first);
    if (!(level_ > 1e-36)) return;
    for (int reading = 1;; ++reading) {
        transform(timing, symbols);
        lap("tracking");
        if (!refine || tracks_.empty() || !correct(timing, tracks_[0]) || reading == most_readings)
            break;
    }
    for (const Track& track : tracks_) {
        auto estimator =
            std::make_unique<ChannelEstimator>(pilots_, track.symbols, fft_, timing.main_delay);
        if (estimator->found_signal()) estimators_.push_back(std::move(estimator));
    }
    lap("channel_estimator");
}

std::optional<SymbolView> Branch::view(int symbol) {
    for (const auto& estimator : estimators_) {
        if (symbol < estimator->segment().first || symbol >= estimator->segment().end) continue;
        SymbolView view = estimator->view(symbol);
        view.values = row(symbol);
        return view;
    }
    return std::nullopt;
}

const ChannelEstimator* Branch::main_estimator() const {
    return estimators_.empty() ? nullptr : estimators_[0].get();
}

}  // namespace gr::t2mimo
