// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/grid_refiner.h"

#include "common/stage_clock.h"
#include "rx/estimation/interference.h"
#include "rx/estimation/residual_channel.h"

namespace gr::t2mimo {

namespace {

double noise_ratio(const AntennaGrid& antenna) {
    double sum = 0;
    for (const auto& estimator : antenna.estimators())
        sum += estimator->range().size() * estimator->noise() / estimator->signal();
    return sum;
}

}  // namespace

double GridRefiner::interference_share(const FrameGrid& grid) {
    double largest = 0;
    for (const AntennaGrid& antenna : grid.antennas) {
        for (const auto& estimator : antenna.estimators()) {
            const auto [intersymbol, intercarrier] = self_interference(grid, antenna, *estimator);
            largest = std::max(
                largest, (intersymbol + intercarrier) * estimator->signal() / estimator->noise());
        }
    }
    return largest;
}

void GridRefiner::take_channel(const FrameGrid& grid, AntennaGrid& antenna) {
    for (int symbol = 0; symbol < antenna.symbols(); ++symbol) {
        const auto view = antenna.view(symbol);
        for (int from = 0; view && from < grid.layout.group_of(symbol).antennas; ++from) {
            channel_[from].resize(antenna.symbols(), grid.layout.carriers());
            channel_of(*view, from, channel_[from][symbol]);
        }
    }
}

/// Writes all the cleaned carriers, and says whether they differ from those received.
bool GridRefiner::cancel_interference(const FrameGrid& grid, AntennaGrid& antenna) {
    for (int symbol = 0; symbol < antenna.symbols(); ++symbol) {
        const Span<PackedComplex> received = antenna.received(symbol);
        std::copy(received.begin(), received.end(), antenna.cleaned(symbol).begin());
    }
    bool cancelled = false;
    for (const auto& estimator : antenna.estimators()) {
        InterferenceModel model(grid, antenna, *estimator, channel_, sent_.values());
        if (!model.matters()) continue;
        cancelled = true;
        for (int symbol = estimator->range().first; symbol < estimator->range().end; ++symbol) {
            model.rebuild(symbol, row_);
            subtract(row_, antenna.cleaned(symbol).data());
        }
    }
    return cancelled;
}

/// Takes what came through the residual channel out of the carriers, so that the pilots' channel
/// holds for them. Returns the share of the noise that this was.
double GridRefiner::cancel_residual(const FrameGrid& grid, AntennaGrid& antenna,
                                    SymbolRange track) {
    const int transmitters = grid.layout.group_of(track.first).antennas,
              carriers = grid.layout.carriers();
    const auto correction = [&](int symbol) {
        return antenna.pilots().phase_error(symbol).inverse(carriers);
    };
    std::vector<ResidualChannel> residuals(transmitters, {track, grid.fft, carriers});
    std::vector<Complex> errors;
    for (int symbol = track.first; symbol < track.end; ++symbol) {
        const std::vector<uint16_t>& known = sent_.known(symbol);
        const Span<const PackedComplex> cleaned = antenna.cleaned(symbol);
        errors.resize(known.size());
        for (size_t index = 0; index < known.size(); ++index) errors[index] = cleaned[known[index]];
        for (int from = 0; from < transmitters; ++from) {
            const Span<const Complex> channel = channel_[from][symbol],
                                      sent = sent_.values()[from][symbol];
            for (size_t index = 0; index < known.size(); ++index)
                errors[index] -= channel[known[index]] * sent[known[index]];
        }
        for (int from = 0; from < transmitters; ++from)
            residuals[from].add(symbol, known, errors, sent_.values()[from][symbol],
                                correction(symbol));
    }
    double explained = 0;
    for (int from = 0; from < transmitters; ++from) {
        const double share = residuals[from].finish();
        explained += share;
        for (int symbol = track.first; share > 0 && symbol < track.end; ++symbol) {
            residuals[from].channel(symbol, correction(symbol), row_);
            const Span<const Complex> sent = sent_.values()[from][symbol];
            for (int k = 0; k < carriers; ++k) row_[k] *= sent[k];
            subtract(row_, antenna.cleaned(symbol).data());
        }
    }
    return explained;
}

double GridRefiner::refine(FrameGrid& grid, bool alamouti, const KnownCells& known) {
    row_.resize(grid.layout.carriers());
    sent_.estimate(grid, alamouti, known);
    double gain = 1;
    for (AntennaGrid& antenna : grid.antennas) {
        if (antenna.estimators().empty()) continue;
        const double before = noise_ratio(antenna);
        take_channel(grid, antenna);
        if (cancel_interference(grid, antenna)) {
            antenna.estimate_again();
            if (known) take_channel(grid, antenna);
        }
        double explained = 0;
        for (size_t track = 0; known && track < antenna.estimators().size(); ++track)
            explained = std::max(
                explained, cancel_residual(grid, antenna, antenna.estimators()[track]->range()));
        gain = std::max(gain, before / noise_ratio(antenna) * (1 + explained));
    }
    grid.check_noise_correlation();
    lap("feedback");
    return gain;
}

}  // namespace gr::t2mimo
