// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/decoded_cells.h"

#include "frame/address_map.h"
#include "mimo/alamouti.h"
#include "mode/tables.h"
#include "params/block_format.h"

namespace gr::t2mimo {

void DecodedCells::add(const Allocation& allocation, int plp, const Complex* cells) {
    const bool slots = uses_slots(mode_->plps[plp]);
    for (const AddressRange range : plp_ranges(mode_, allocation, plp)) {
        for (const FrameCells run : addresses_of(mode_).runs(range)) {
            runs_.push_back({run.first, run.count, cells, slots});
            cells += run.count * (1 + slots);
        }
    }
}

void DecodedCells::operator()(int index, std::array<Complex*, 2> carriers) {
    const FrameLayout& layout = layout_of(mode_);
    const Symbol& symbol = layout.symbols()[index];
    const auto copy_runs = [&](bool slots) {
        for (const Run& run : runs_) {
            const int first = std::max(run.first, symbol.first_cell),
                      end = std::min(run.first + run.count, symbol.first_cell + symbol.cells());
            for (int stream = 0; run.slots == slots && stream <= slots; ++stream) {
                for (int cell = first; cell < end; ++cell)
                    cells_[stream][cell - symbol.first_cell] =
                        run.cells[(cell - run.first) * (1 + slots) + stream];
            }
        }
    };
    for (auto& cells : cells_) cells.assign(symbol.cells(), {NAN, NAN});
    copy_runs(false);
    // Extended frames pair their cells before the frequency interleaver, and DVB-T2 after it.
    const bool paired = layout.paired(index);
    if (paired) alamouti_partner(cells_[0], cells_[1].data());
    copy_runs(true);
    const Span<const uint16_t> sources = interleaver_.sources(index);
    for (int stream = 0; stream <= paired; ++stream) {
        for (size_t p = 0; p < sources.size(); ++p)
            carriers[stream][p] = cells_[stream][sources[p]];
    }
    if (!paired && layout.group_of(index).antennas == 2)
        alamouti_partner({carriers[0], sources.size()}, carriers[1]);
}

}  // namespace gr::t2mimo
