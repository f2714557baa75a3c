// SPDX-License-Identifier: GPL-3.0-or-later
#include "interleave/component_map.h"

#include <numeric>

#include "common/text.h"

namespace gr::t2mimo {

namespace {

/// Each place has a component for each of `delays`, which wrap round within `period` places.
Permutation delayed(const std::vector<int>& delays, int places, int period) {
    Permutation sources;
    for (int place = 0; place < places; ++place) {
        for (size_t component = 0; component < delays.size(); ++component) {
            const int source =
                place / period * period + (place + period - delays[component]) % period;
            sources.push_back(source * delays.size() + component);
        }
    }
    return sources;
}

}  // namespace

void check_delays(const Plp& plp, int places) {
    const int period = plp.delay_period ? plp.delay_period : places;
    const int step = plp.scheme == Scheme::mimo ? 1 : plp.dimensions;
    require(plp.mapping == CellMapping::delay || (!plp.delay_period && !plp.delay_i),
            "delay_period and delay_i need mapping = \"delay\"");
    require(period == places || (period > 0 && places % period == 0 && period % step == 0),
            "delay_period is ", period, "; it must be a multiple of ", step, " that divides the ",
            places, " cells of a FEC block, or 0 for the whole block");
    require(plp.slot_delays.empty() || plp.slot_delays.size() == 4,
            "slot_delays needs four numbers, for I1, Q1, I2 and Q2");
    for (int delay : plp.slot_delays)
        require(delay >= 0 && delay < period, "slot_delays must be from 0 to ", period - 1);
    require(!plp.delay_after_precoder || !plp.slot_delays.empty(),
            "delay_after_precoder needs slot_delays");
}

Permutation component_map(const Plp& plp, int points) {
    const bool mimo = plp.scheme == Scheme::mimo;
    const int places = mimo ? points / 2 : points, size = plp.dimensions;
    check_delays(plp, places);
    const int period = plp.delay_period ? plp.delay_period : places;
    if (!plp.slot_delays.empty()) return delayed(plp.slot_delays, places, period);
    const bool spread = *plp.rotation && !mimo;
    if (spread && plp.mapping == CellMapping::delay)
        return delayed({plp.delay_i ? size / 2 : 0, plp.delay_i ? 0 : size / 2}, places, period);
    Permutation sources(2 * points);
    std::iota(sources.begin(), sources.end(), 0);
    for (int cell = 0; spread && cell < places / size * size; ++cell) {
        sources[2 * cell] = cell / size * 2 * size + cell % size;
        sources[2 * cell + 1] = sources[2 * cell] + size;
    }
    return sources;
}

}  // namespace gr::t2mimo
