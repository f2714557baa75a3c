// SPDX-License-Identifier: GPL-3.0-or-later
#include "mode/grid_place.h"

#include "frame/address_map.h"
#include "mode/allocator.h"
#include "mode/frequency_interleaving.h"
#include "mode/tables.h"

namespace gr::t2mimo {

std::vector<GridPlace> grid_places(const Mode& mode, int plp) {
    if (mode->plps[plp].phase_index == PhaseIndex::block) return {};

    const auto& symbols = layout_of(mode).symbols();
    FrequencyInterleaver interleaver = frequency_interleaver_of(mode);
    std::vector<GridPlace> places;
    std::vector<int> carriers;
    int symbol = -1;
    for (const AddressRange range : plp_ranges(mode, allocate_fully(mode, 0), plp)) {
        int address = range.start;
        for (const FrameCells run : addresses_of(mode).runs(range)) {
            for (int cell = run.first; cell < run.first + run.count; ++cell) {
                while (symbol < 0 || cell >= symbols[symbol].first_cell + symbols[symbol].cells()) {
                    const auto sources = interleaver.sources(++symbol);
                    carriers.resize(sources.size());
                    for (size_t p = 0; p < sources.size(); ++p)
                        carriers[sources[p]] = symbols[symbol].map->data[p];
                }
                places.push_back({symbol, carriers[cell - symbols[symbol].first_cell], address++});
            }
        }
    }
    return places;
}

}  // namespace gr::t2mimo
