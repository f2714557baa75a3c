// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/tracker.h"

#include "common/statistics.h"
#include "params/numerology.h"

namespace gr::t2mimo {

namespace {

using Sum = std::complex<double>;

/// Finds a ramp of under a radian in products of values and their references.
class RampFit {
public:
    void add(float offset, Complex product, float weight) {
        sum_ += product;
        moment_ += product * offset;
        weight_ += weight;
        offset_ += weight * offset;
        square_ += weight * offset * offset;
    }

    Ramp result() const {
        if (!(std::abs(sum_) > 0 && weight_ > 0)) return {};
        const double mean = offset_ / weight_, variance = square_ / weight_ - mean * mean;
        const double slope = variance > 1e-3 * square_ / weight_
                                 ? std::imag(Sum(moment_) / Sum(sum_)) / variance
                                 : 0;
        return {std::arg(sum_) - slope * mean, slope};
    }

private:
    Complex sum_, moment_;
    float weight_ = 0, offset_ = 0, square_ = 0;
};

/// Calls visit(carrier, value, value in the symbol before) for each pilot that both have.
template <class Visit>
void each_shared_pilot(const PilotGrid& grid, int symbol, Visit visit) {
    const Complex *value = grid.values(symbol), *earlier = grid.values(symbol - 1);
    for (const Pilot& pilot : grid.pilots(symbol)) {
        const int index = grid.find(symbol - 1, pilot.carrier, pilot.inverted);
        if (index >= 0) visit(pilot.carrier, *value, earlier[index]);
        ++value;
    }
}

/// How a symbol's pilots compare with those before it.
struct Link {
    Complex product;
    float coherence = 0;
    int pilots = 0;
    /// Nearly all show the sum of two antennas, or nearly all the difference, which may be zero.
    bool one_sided = false;
    /// So few can differ by chance.
    bool telling() const { return pilots >= 8 && !one_sided; }
};

Link link_of(const PilotGrid& grid, int symbol) {
    Link link;
    float energy = 0;
    each_shared_pilot(grid, symbol, [&](int, Complex now, Complex before) {
        link.product += now * std::conj(before);
        energy += std::norm(now) + std::norm(before);
        ++link.pilots;
    });
    if (energy > 0) link.coherence = 2 * std::abs(link.product) / energy;
    const FrameLayout& layout = grid.layout();
    link.one_sided = layout.group_of(symbol).antennas == 2 &&
                     layout.symbols()[symbol].kind != layout.symbols()[symbol - 1].kind;
    return link;
}

/// `links` has an entry for each symbol of the frame.
std::vector<Track> split(const std::vector<Link>& links, Segment all) {
    if (all.size() == 1) return {{all, {}}};
    std::vector<float> coherences;
    for (int symbol = all.first + 1; symbol < all.end; ++symbol)
        coherences.push_back(links[symbol].coherence);
    const float least = 0.45 * quantile(coherences, 0.9);

    std::vector<Track> tracks;
    for (int first = all.first, end; first < all.end; first = end) {
        double sum = 0, by_chance = 0;
        for (end = first + 1;
             end < all.end && (links[end].coherence > least || !links[end].telling()); ++end) {
            sum += links[end].coherence;
            by_chance += 0.89 / std::sqrt(std::max(1, links[end].pilots));
        }
        const int count = end - first - 1;
        // A symbol beside a break may be partly lost.
        const Segment kept{first + (first > all.first), end - (end < all.end)};
        if (kept.size() > 0 && count && sum > by_chance * (1 + 2 / std::sqrt(count)) + 0.03 * count)
            tracks.push_back({kept, {}, 0, true, float(count / sum - 1)});
    }
    return tracks;
}

/// From neighbouring symbols alone, which works however the channel fades.
Ramp mean_drift(const PilotGrid& grid, const std::vector<Link>& links, Segment segment) {
    const int carriers = grid.layout().carriers();
    std::vector<Complex> products(carriers);
    Sum total;
    for (int symbol = segment.first + 1; symbol < segment.end; ++symbol) {
        const Complex product = links[symbol].product;
        if (!(std::abs(product) > 0)) continue;
        total += product;
        const Complex level = std::conj(product) / std::abs(product);
        each_shared_pilot(grid, symbol, [&](int carrier, Complex now, Complex before) {
            products[carrier] += now * std::conj(before) * level;
        });
    }
    Ramp ramp;
    for (int round = 0; round < 2; ++round) {
        RampFit fit;
        for (int carrier = 0; carrier < carriers; ++carrier) {
            if (products[carrier] == 0.f) continue;
            const float offset = carrier - carriers / 2;
            fit.add(offset, products[carrier] * std::polar<float>(1, -ramp.slope * offset),
                    std::sqrt(std::norm(products[carrier])));
        }
        ramp = {fit.result().phase, ramp.slope + fit.result().slope};
    }
    return {std::arg(total) + ramp.phase, ramp.slope};
}

/// Turns each symbol to match the recent mean of its continual pilots, which follows phase noise.
/// Scattered pilots differ from symbol to symbol, and in a fading channel would turn them to and
/// fro.
void follow(PilotGrid& grid, const std::vector<Link>& links, Segment segment, Ramp drift) {
    constexpr int memory = 8;
    struct Reference {
        Complex mean;
        int count = 0;
    };
    const int centre = grid.layout().carriers() / 2;
    std::vector<Reference> references(2 * grid.layout().carriers());
    Ramp expected;
    if (segment.size() > 1)
        drift.phase +=
            std::remainder(std::arg(links[segment.first + 1].product) - drift.phase, 2 * pi);
    for (int symbol = segment.first; symbol < segment.end; ++symbol) {
        grid.turn(symbol, expected);
        RampFit fit;
        const Complex* value = grid.values(symbol);
        const auto was_in = [&](int earlier, const Pilot& pilot) {
            return earlier < segment.first ||
                   grid.find(earlier, pilot.carrier, pilot.inverted) >= 0;
        };
        for (const Pilot& pilot : grid.pilots(symbol)) {
            const Reference& reference = references[2 * pilot.carrier + pilot.inverted];
            const Complex received = *value++;
            if (!was_in(symbol - 1, pilot) || !was_in(symbol - 2, pilot)) continue;
            const Complex mean = reference.mean * (pilot.value * pilot.value);
            fit.add(pilot.carrier - centre, received * std::conj(mean),
                    std::norm(mean) / (pilot.value * pilot.value));
        }
        const Ramp error = fit.result();
        grid.turn(symbol, error);
        value = grid.values(symbol);
        for (const Pilot& pilot : grid.pilots(symbol)) {
            Reference& reference = references[2 * pilot.carrier + pilot.inverted];
            reference.count = std::min(reference.count + 1, memory);
            reference.mean += (*value++ - reference.mean) / float(reference.count);
        }
        drift.phase += error.phase / 4;
        expected = grid.turned(symbol) + drift;
    }
}

/// Whether the turned pilots stay the same for as long as follow() remembers them.
bool is_still(const PilotGrid& grid, Segment segment) {
    const auto [run, pilots] = grid.steady_pilots(segment);
    const int lag = std::min(4 * scattered_pilots(grid.layout().group_of(segment.first).pattern).dy,
                             run.size() / 2);
    if (lag < 2) return true;
    double near = 0, far = 0, power = 0, count = 0;
    for (int symbol = run.first; symbol + lag < run.end; symbol += 1 + run.size() / 128) {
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
    return !count || far <= near * (1 + 4 / std::sqrt(count)) + 0.1 * power;
}

/// Fits a parabola to the phases and a line to the slopes.
void fit_drift(const PilotGrid& grid, Track& track) {
    const Segment segment = track.symbols;
    const double middle = (segment.first + segment.end - 1) / 2.,
                 mean_square = (segment.size() * segment.size() - 1) / 12.;
    Ramp linear;
    double quadratic = 0, quadratic_norm = 0;
    for (int symbol = segment.first; symbol < segment.end; ++symbol) {
        const double time = symbol - middle, bend = time * time - mean_square;
        linear = linear + grid.turned(symbol) * time;
        quadratic += grid.turned(symbol).phase * bend;
        quadratic_norm += bend * bend;
    }
    if (segment.size() > 1) track.drift = linear * (1 / (mean_square * segment.size()));
    if (segment.size() > 2) track.curvature = 2 * quadratic / quadratic_norm;
}

}  // namespace

std::vector<Track> track_symbols(PilotGrid& grid, Segment symbols) {
    std::vector<Link> links(symbols.end);
    for (int symbol = symbols.first + 1; symbol < symbols.end; ++symbol)
        links[symbol] = link_of(grid, symbol);
    std::vector<Track> tracks = split(links, symbols);
    for (Track& track : tracks) {
        const Segment segment = track.symbols;
        if (segment.size() == 1) continue;
        track.drift = mean_drift(grid, links, segment);
        follow(grid, links, segment, track.drift);
        track.still = is_still(grid, segment);
        if (track.still) {
            fit_drift(grid, track);
            continue;
        }
        // Following a fading channel would only roughen it, so a steady drift is all we take out.
        for (int symbol = segment.first; symbol < segment.end; ++symbol)
            grid.turn(symbol, track.drift * (symbol - segment.first) + grid.turned(symbol) * -1);
    }
    return tracks;
}

}  // namespace gr::t2mimo
