// SPDX-License-Identifier: GPL-3.0-or-later
#include "interleave/component_map.h"

#include <numeric>

#include "common/text.h"

namespace gr::t2mimo {

void check_delay_period(const Plp& plp, int cells) {
    const int period = plp.delay_period;
    if (!period) return;
    require(plp.mapping == CellMapping::delay, "delay_period needs mapping = \"delay\"");
    require(period == cells || (period > 0 && cells % period == 0 && period % plp.dimensions == 0),
            "delay_period is ", period, "; it must be a multiple of ", plp.dimensions,
            " that divides the ", cells, " cells of a FEC block, or 0 for the whole block");
}

Permutation component_map(const Plp& plp, int cells) {
    check_delay_period(plp, cells);
    Permutation sources(2 * cells);
    std::iota(sources.begin(), sources.end(), 0);
    if (!*plp.rotation) return sources;
    const int size = plp.dimensions;
    if (plp.mapping == CellMapping::pair) {
        for (int cell = 0; cell < cells / size * size; ++cell) {
            sources[2 * cell] = cell / size * 2 * size + cell % size;
            sources[2 * cell + 1] = sources[2 * cell] + size;
        }
        return sources;
    }
    const int period = plp.delay_period ? plp.delay_period : cells;
    for (int cell = 0; cell < cells; ++cell)
        sources[2 * cell + 1] =
            2 * (cell / period * period + (cell + period - size / 2) % period) + 1;
    return sources;
}

}  // namespace gr::t2mimo
