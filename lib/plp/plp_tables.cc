// SPDX-License-Identifier: GPL-3.0-or-later
#include "plp/plp_tables.h"

#include <tuple>

#include "common/text.h"
#include "interleave/component_map.h"

namespace gr::t2mimo {

namespace {

Permutation fold(const Permutation& components, const Permutation& cell_order) {
    Permutation sources;
    for (const int cell : cell_order)
        sources.insert(sources.end(), {components[2 * cell], components[2 * cell + 1]});
    return sources;
}

/// For a phase index that follows the frame or the grid: that of each slot of each block.
Buffer<uint16_t> phases_by_place(const PlpTables& tables, const std::vector<GridPlace>& places) {
    const Plp& plp = tables.plp;
    const int period = tables.precoder.matrices().size(), cells = tables.format.cells;
    require(places.size() == size_t(plp.blocks) * cells,
            "this phase_index needs the place of every slot in the frame");
    std::vector<uint16_t> on_air;
    for (const GridPlace& place : places) {
        const int count = plp.phase_index == PhaseIndex::frame
                              ? place.address
                              : place.carrier + plp.grid_step * place.symbol;
        on_air.push_back((count % period + period) % period);
    }
    Buffer<uint16_t> phases(places.size()), interleaved(cells);
    for (int block = 0; block < plp.blocks; ++block) {
        read_runs(
            tables.runs(block, plp.blocks), [&](int) { return on_air.data(); }, interleaved.data());
        scatter(tables.cell_order, interleaved.data(), &phases[block * cells]);
    }
    return phases;
}

}  // namespace

PlpTables::PlpTables(const Plp& complete, const std::vector<GridPlace>& places)
    : plp(complete),
      format(plp),
      bits(plp),
      random(format.cells),
      mapper(plp),
      components(component_map(plp, words())),
      precoder(plp),
      cell_order(plp.cell_order == CellOrder::random
                     ? random.sources()
                     : component_interleaver(format.cells, plp.dimensions)),
      folded(fold(components, cell_order)),
      time(plp, format.cells) {
    if (uses_slots(plp) && plp.phase_index != PhaseIndex::block) {
        phases_ = phases_by_place(*this, places);
        return;
    }
    // At its exact size, so that the demapper finds zeros past its end.
    phases_.resize(format.cells);
    for (int slot = 0; slot < format.cells; ++slot)
        phases_[slot] = slot % precoder.matrices().size();
}

PlpTables::PlpTables(const Mode& mode, int index)
    : PlpTables(mode.plp(index), std::apply(grid_places, mode.carrier_of(index))) {}

}  // namespace gr::t2mimo
