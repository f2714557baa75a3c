// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/signal_quality.h"

#include "rx/estimation/interference.h"

namespace gr::t2mimo {

namespace {

/// The mean power of a symbol's carriers, where a data cell has 1.
double carrier_power(const CarrierMap& map, int carriers) {
    double energy = map.active_cells;
    for (const Pilot& pilot : map.pilots) energy += pilot.value * pilot.value;
    return energy / carriers;
}

/// Between tracks of one group that have at most a damaged symbol between them.
double largest_gain_step(const FrameLayout& layout, const AntennaGrid& antenna) {
    double largest = 1;
    for (const auto& before : antenna.estimators()) {
        const int last = before->range().end - 1;
        for (const auto& after : antenna.estimators()) {
            const int first = after->range().first;
            const double step = after->signal() / before->signal();
            if (first > last && first <= last + 2 &&
                layout.symbols()[first].group == layout.symbols()[last].group &&
                std::abs(std::log(step)) > std::abs(std::log(largest)))
                largest = step;
        }
    }
    return largest;
}

}  // namespace

SignalQuality quality_of(const FrameGrid& grid) {
    SignalQuality quality;
    quality.level = 0;
    quality.correlated_noise = grid.rejects_interference();
    double best = 0, sum = 0;
    int count = 0;
    for (const AntennaGrid& antenna : grid.antennas) {
        quality.level += antenna.level / grid.antennas.size();
        quality.gaps.insert(quality.gaps.end(), antenna.gaps.begin(), antenna.gaps.end());
        if (antenna.estimators().empty()) continue;
        int lost = antenna.symbols();
        for (const auto& estimator : antenna.estimators()) lost -= estimator->range().size();
        quality.lost_symbols = std::max(quality.lost_symbols, lost);
        quality.delay_spread = std::fmax(quality.delay_spread, antenna.timing.delay_spread());
        const double step = largest_gain_step(grid.layout, antenna);
        if (!(std::abs(std::log(step)) <= std::abs(std::log(quality.gain_step))))
            quality.gain_step = step;

        const ChannelEstimator& estimator = *antenna.estimators()[0];
        const Symbol& middle =
            grid.layout.symbols()[estimator.range().first + estimator.range().size() / 2];
        const double snr = estimator.signal() / estimator.noise() *
                           carrier_power(*middle.map, grid.layout.carriers());
        sum += snr;
        quality.snr = sum / ++count;
        if (snr < best) continue;
        best = snr;
        quality.doppler = estimator.doppler().largest_shift() / (grid.fft + grid.guard);
        const SelfInterference interference = self_interference(grid, antenna, estimator);
        quality.intersymbol = interference.intersymbol;
        quality.intercarrier = interference.intercarrier;
        const Track& track = antenna.tracks()[0];
        quality.phase_noise = track.is_static && track.symbols.size() > 3 ? track.phase_noise : NAN;
    }
    return quality;
}

ChannelSnapshot snapshot_of(FrameGrid& grid, int symbol) {
    const int carriers = grid.layout.carriers();
    const SymbolGroup& group = grid.layout.group_of(symbol);
    ChannelSnapshot snapshot{
        int(grid.antennas.size()), group.antennas, carriers, grid.fft, grid.guard, {}, {}, {}};
    for (AntennaGrid& antenna : grid.antennas) {
        const auto append_channel = [&](int at, std::vector<Complex>& channel) {
            const auto view = antenna.view(at);
            const float gain = std::sqrt(antenna.level);
            for (int transmitter = 0; transmitter < group.antennas; ++transmitter) {
                for (int k = 0; k < carriers; ++k)
                    channel.push_back(view ? gain * view->channel(transmitter, k) : 0);
            }
            return view;
        };
        const auto view = append_channel(symbol, snapshot.channel);
        for (int k = 0; k < carriers; ++k)
            snapshot.noise.push_back(antenna.level /
                                     (view ? std::pow(view->weights[k] * view->weight, 2) : 1));
        if (symbol + 1 < std::min(antenna.symbols(), group.first + group.count))
            append_channel(symbol + 1, snapshot.next_channel);
    }
    return snapshot;
}

}  // namespace gr::t2mimo
