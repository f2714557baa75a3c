// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/phase_tracker.h"

#include "params/numerology.h"

namespace gr::t2mimo {

namespace {

using Sum = std::complex<double>;

/// The symbols over which a pilot's reference is averaged. Its noise then adds an eighth to that
/// of the symbol itself.
constexpr int reference_symbols = 8;
/// The share of each phase error that goes into the expected drift: a second-order loop that
/// follows a drifting carrier within a few symbols.
constexpr double drift_gain = 0.25;
/// A channel is static if, over four pilot cycles, it changes by less than this share of its power.
constexpr double static_change = 0.1;
constexpr int static_cycles = 4, most_static_samples = 128;

/// A weighted least-squares line through the phases of products of values and their references.
/// The phases must lie within about a radian of each other.
class PhaseErrorFit {
public:
    void add(float offset, Complex product, float weight) {
        sum_ += product;
        moment_ += product * offset;
        weight_ += weight;
        offset_ += weight * offset;
        square_ += weight * offset * offset;
    }

    PhaseError result() const {
        if (!(std::abs(sum_) > 0 && weight_ > 0)) return {};
        const double mean = offset_ / weight_, variance = square_ / weight_ - mean * mean;
        // Pilots that all lie together tell no slope.
        const double slope = variance > 1e-3 * square_ / weight_
                                 ? std::imag(Sum(moment_) / Sum(sum_)) / variance
                                 : 0;
        return {std::arg(sum_) - slope * mean, slope};
    }

private:
    Complex sum_, moment_;
    float weight_ = 0, offset_ = 0, square_ = 0;
};

/// From neighbouring symbols alone, which works however the channel fades.
PhaseError mean_drift(const PilotGrid& grid, const Continuity& continuity, SymbolRange range) {
    const int carriers = grid.layout().carriers();
    std::vector<Complex> products(carriers);
    Sum total;
    for (int symbol = range.first + 1; symbol < range.end; ++symbol) {
        const Complex product = continuity.correlation(symbol);
        if (!(std::abs(product) > 0)) continue;
        total += product;
        const Complex common = std::conj(product) / std::abs(product);
        grid.each_shared_pilot(symbol - 1, symbol,
                               [&](const Pilot& pilot, Complex now, Complex before) {
                                   products[pilot.carrier] += now * std::conj(before) * common;
                               });
    }
    PhaseError error;
    for (int round = 0; round < 2; ++round) {
        PhaseErrorFit fit;
        for (int carrier = 0; carrier < carriers; ++carrier) {
            if (products[carrier] == 0.f) continue;
            const float offset = carrier - carriers / 2;
            fit.add(offset, products[carrier] * std::polar<float>(1, -error.slope * offset),
                    std::sqrt(std::norm(products[carrier])));
        }
        error = {fit.result().phase, error.slope + fit.result().slope};
    }
    return {std::arg(total) + error.phase, error.slope};
}

/// Aligns each symbol with the recent mean of its continual pilots. Scattered pilots differ from
/// symbol to symbol, and in a fading channel would make the phase swing with their cycle.
void align_symbols(PilotGrid& grid, const Continuity& continuity, SymbolRange range,
                   PhaseError drift) {
    struct Reference {
        Complex mean;
        int count = 0;
    };
    const int centre = grid.layout().carriers() / 2;
    std::vector<Reference> references(2 * grid.layout().carriers());
    PhaseError expected;
    drift.phase +=
        std::remainder(std::arg(continuity.correlation(range.first + 1)) - drift.phase, 2 * pi);
    for (int symbol = range.first; symbol < range.end; ++symbol) {
        const Complex common(std::polar(1.0, -expected.phase));
        PhaseErrorFit fit;
        const auto follow = [&](const Pilot& pilot, Complex received, Complex before) {
            Reference& reference = references[2 * pilot.carrier + pilot.inverted];
            reference.count = std::min(reference.count + 1, reference_symbols);
            reference.mean += (before - reference.mean) / float(reference.count);
            if (symbol - 2 >= range.first &&
                grid.find(symbol - 2, pilot.carrier, pilot.inverted) < 0)
                return;
            const Complex mean = reference.mean * (pilot.value * pilot.value);
            const float offset = pilot.carrier - centre;
            received *= common * std::polar<float>(1, -expected.slope * offset);
            fit.add(offset, received * std::conj(mean),
                    std::norm(mean) / (pilot.value * pilot.value));
        };
        if (symbol > range.first) grid.each_shared_pilot(symbol - 1, symbol, follow);
        const PhaseError error = fit.result();
        grid.derotate(symbol, expected + error);
        drift.phase += drift_gain * error.phase;
        expected = grid.phase_error(symbol) + drift;
    }
}

/// Whether aligned pilots that are far apart in time differ no more than neighbours do.
bool is_static(const PilotGrid& grid, SymbolRange range) {
    const auto [run, pilots] = grid.continual_pilots(range);
    const int lag =
        std::min(static_cycles * scattered_pilots(grid.layout().group_of(range.first).pattern).dy,
                 run.size() / 2);
    if (lag < 2) return true;
    double near = 0, far = 0, power = 0, count = 0;
    for (int symbol = run.first; symbol + lag < run.end;
         symbol += 1 + run.size() / most_static_samples) {
        for (const Pilot& pilot : pilots) {
            const auto value = [&](int at) {
                return grid.values(at)[grid.find(at, pilot.carrier, pilot.inverted)];
            };
            near += std::norm(value(symbol + 1) - value(symbol));
            far += std::norm(value(symbol + lag) - value(symbol));
            power += std::norm(value(symbol));
            ++count;
        }
    }
    // The first term allows for four deviations of the two sums of noise.
    return !count || far <= near * (1 + 4 / std::sqrt(count)) + static_change * power;
}

/// Fits a parabola to the phases and a line to the slopes.
void fit_drift(const PilotGrid& grid, Track& track) {
    const SymbolRange range = track.symbols;
    const double middle = (range.first + range.end - 1) / 2.,
                 mean_square = (range.size() * range.size() - 1) / 12.;
    PhaseError linear;
    double quadratic = 0, quadratic_norm = 0;
    for (int symbol = range.first; symbol < range.end; ++symbol) {
        const double time = symbol - middle, bend = time * time - mean_square;
        linear = linear + grid.phase_error(symbol) * time;
        quadratic += grid.phase_error(symbol).phase * bend;
        quadratic_norm += bend * bend;
    }
    track.drift = linear * (1 / (mean_square * range.size()));
    if (range.size() > 2) track.curvature = 2 * quadratic / quadratic_norm;

    double squares = 0;
    for (int symbol = range.first + 1; symbol < range.end; ++symbol) {
        const double change = grid.phase_error(symbol).phase - grid.phase_error(symbol - 1).phase;
        squares +=
            std::pow(change - track.drift.phase - track.curvature * (symbol - 0.5 - middle), 2);
    }
    track.phase_noise = std::sqrt(squares / (range.size() - 1));
}

}  // namespace

Track track_phase(PilotGrid& grid, const Continuity& continuity, SymbolRange run) {
    Track track{run, {}};
    if (run.size() == 1) return track;
    track.noise_ratio = continuity.noise_ratio(run);
    track.drift = mean_drift(grid, continuity, run);
    align_symbols(grid, continuity, run, track.drift);
    track.is_static = is_static(grid, run);
    if (track.is_static) {
        fit_drift(grid, track);
        return track;
    }
    // Following a fading channel would only widen its Doppler spectrum.
    for (int symbol = run.first; symbol < run.end; ++symbol)
        grid.derotate(symbol, track.drift * (symbol - run.first) + grid.phase_error(symbol) * -1);
    return track;
}

}  // namespace gr::t2mimo
