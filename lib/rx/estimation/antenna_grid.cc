// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/antenna_grid.h"

#include "common/huge_pages.h"
#include "common/stage_clock.h"

namespace gr::t2mimo {

AntennaGrid::AntennaGrid(const FrameLayout& layout, int fft)
    : fft_(fft), stride_(round_up(layout.carriers(), 16) + 16), pilots_(layout) {}

void AntennaGrid::begin(int symbols) {
    symbols_ = symbols;
    resize_on_huge_pages(received_, std::max(received_.size(), size_t(symbols) * stride_));
    is_cleaned_ = false;
    middles.assign(symbols, {});
    given_estimate = {};
    gaps.clear();
    tracks_.clear();
    estimators_.clear();
}

void AntennaGrid::estimate_channel(std::vector<Track> tracks) {
    tracks_ = std::move(tracks);
    estimators_.clear();
    for (const Track& track : tracks_) {
        auto estimator =
            std::make_unique<ChannelEstimator>(pilots_, track.symbols, fft_, timing.paths);
        if (estimator->found_signal()) estimators_.push_back(std::move(estimator));
    }
    lap("channel_estimator");
}

Span<PackedComplex> AntennaGrid::cleaned(int symbol) {
    if (!std::exchange(is_cleaned_, true)) resize_on_huge_pages(cleaned_, received_.size());
    return row(cleaned_, symbol);
}

void AntennaGrid::estimate_again() {
    for (int symbol = 0; symbol < symbols_; ++symbol) {
        const PhaseError error = pilots_.phase_error(symbol);
        pilots_.take(symbol, cleaned(symbol).data());
        pilots_.derotate(symbol, error);
    }
    estimate_channel(tracks_);
}

ChannelEstimator* AntennaGrid::estimator_at(int symbol) const {
    for (const auto& estimator : estimators_) {
        if (estimator->range().contains(symbol)) return estimator.get();
    }
    return nullptr;
}

std::optional<SymbolView> AntennaGrid::view(int symbol) {
    ChannelEstimator* const estimator = estimator_at(symbol);
    return estimator ? std::optional(view(symbol, *estimator)) : std::nullopt;
}

SymbolView AntennaGrid::view(int symbol, ChannelEstimator& estimator) const {
    SymbolView view = given_estimate ? given_estimate(symbol) : estimator.view(symbol);
    view.values = &(is_cleaned_ ? cleaned_ : received_)[size_t(symbol) * stride_];
    return view;
}

}  // namespace gr::t2mimo
