// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/fft_window.h"

#include <algorithm>

namespace gr::t2mimo {

namespace {

/// The sum of each path's power times the samples by which it lies outside a span of delays.
double weighted_excess(Span<const Path> paths, double centre, double half_width) {
    double sum = 0;
    for (const Path& path : paths)
        sum += path.power * std::max(0.0, std::abs(path.delay - centre) - half_width);
    return sum;
}

double spread(Span<const Path> paths) { return paths[paths.size() - 1].delay - paths[0].delay; }
double middle(Span<const Path> paths) { return paths[0].delay + spread(paths) / 2; }

}  // namespace

std::vector<std::vector<Path>> path_orders(Span<const Path> paths, double period, size_t most) {
    std::vector<std::vector<Path>> orders;
    std::vector<Path> order(paths.begin(), paths.end());
    for (size_t first = 0; first < paths.size(); ++first) {
        const double shift = period * std::round(middle(order) / period);
        for (Path& path : order) path.delay -= shift;
        orders.push_back(order);
        order.front().delay += period;
        std::rotate(order.begin(), order.begin() + 1, order.end());
    }
    std::sort(orders.begin(), orders.end(),
              [](const auto& a, const auto& b) { return spread(a) < spread(b); });
    orders.resize(std::min(orders.size(), most));
    return orders;
}

double best_window(Span<const Path> paths, int guard) {
    if (spread(paths) <= guard) return middle(paths);
    // A path at the very edge would spill over it with the tails of the radio's filters, and with
    // the drift that AntennaReader lets pass.
    const double half_width = guard / 2. - std::min(guard / 8., 8 + guard / 32.);
    // The excess is piecewise linear, so it is least with some path at an edge.
    double best = 0, least = INFINITY;
    for (const Path& path : paths) {
        for (const double centre : {path.delay - half_width, path.delay + half_width}) {
            const double excess = weighted_excess(paths, centre, half_width);
            if (excess < least) least = excess, best = centre;
        }
    }
    return best;
}

// A path loses the share of the window by which it is out, and brings as much of another symbol.
double intersymbol_interference(Span<const Path> paths, int fft, int guard) {
    double power = 0;
    for (const Path& path : paths) power += path.power;
    return power > 0 ? 2 * weighted_excess(paths, 0, guard / 2.) / (fft * power) : 0;
}

}  // namespace gr::t2mimo
