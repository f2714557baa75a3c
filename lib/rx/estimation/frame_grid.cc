// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/frame_grid.h"

#include "params/numerology.h"

namespace gr::t2mimo {

namespace {

/// Whitening is worth its cost if it takes out a tenth of an antenna's noise.
constexpr float worthwhile_residual = 0.9;

}  // namespace

FrameGrid::FrameGrid(const ModeParameters& mode, const FrameLayout& frame_layout, int count)
    : layout(frame_layout), fft(mode.fft), guard(guard_samples(mode.fft, mode.guard)) {
    while (int(antennas.size()) < count) antennas.emplace_back(layout, fft);
}

bool FrameGrid::found_signal() const {
    return std::any_of(antennas.begin(), antennas.end(),
                       [](const AntennaGrid& antenna) { return !antenna.estimators().empty(); });
}

float FrameGrid::estimate_whitening(int symbol, Span<const SymbolView> views,
                                    NoiseWhitener& whitener) const {
    const std::vector<Pilot>& pilots = layout.symbols()[symbol].map->pilots;
    std::array<std::vector<Complex>, 2> errors;
    for (int antenna = 0; antenna < 2; ++antenna) {
        const ChannelEstimator& estimator = *antennas[antenna].estimator_at(symbol);
        errors[antenna].resize(pilots.size());
        for (size_t pilot = 0; pilot < pilots.size(); ++pilot)
            errors[antenna][pilot] =
                estimator.pilot_error(symbol, pilot, views[antenna]) * views[antenna].weight;
    }
    return whitener.estimate(pilots, errors[0], errors[1]);
}

void FrameGrid::check_noise_correlation() {
    whitens_ = false;
    if (antennas.size() < 2 || antennas[0].given_estimate) return;
    NoiseWhitener whitener(layout.carriers());
    for (const auto& estimator : antennas[0].estimators()) {
        const int symbol = estimator->range().first;
        if (whitens_ || !antennas[1].estimator_at(symbol)) continue;
        const std::array views{*antennas[0].view(symbol), *antennas[1].view(symbol)};
        whitens_ = estimate_whitening(symbol, views, whitener) < worthwhile_residual;
    }
}

}  // namespace gr::t2mimo
