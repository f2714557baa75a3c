// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/frame_parser.h"

#include <algorithm>

#include "interleave/permutation.h"
#include "mimo/alamouti.h"
#include "mode/tables.h"
#include "params/block_format.h"

namespace gr::t2mimo {

void FrameParser::route_plp(const Mode& mode, const Allocation& allocation, int plp,
                            ReceivedCell* target) {
    const bool slots = uses_slots(mode->plps[plp]);
    for (const AddressRange range : plp_ranges(mode, allocation, plp)) {
        for (const FrameCells run : addresses_of(mode).runs(range)) {
            route(run, target, slots);
            target += run.count * (1 + slots);
        }
    }
}

bool FrameParser::needs(int index) const {
    const Symbol& symbol = layout_.symbols()[index];
    return std::any_of(pieces_.begin(), pieces_.end(), [&](const Piece& piece) {
        return piece.first < symbol.first_cell + symbol.cells() &&
               piece.first + piece.count > symbol.first_cell;
    });
}

void FrameParser::parse(int index, const ReceivedCell* items, Span<const uint16_t> order) const {
    const Symbol& symbol = layout_.symbols()[index];
    const bool paired = layout_.paired(index);
    const auto* const slots = reinterpret_cast<const ReceivedSlot*>(items);
    for (const Piece& piece : pieces_) {
        const int first = std::max(0, piece.first - symbol.first_cell),
                  end = std::min(symbol.cells(), piece.first + piece.count - symbol.first_cell);
        if (first >= end) continue;
        const int width = 1 + piece.slots;
        ReceivedCell* target = piece.target + width * (symbol.first_cell + first - piece.first);
        const Span<const uint16_t> own = order.subspan(first, end - first);
        if (!paired && !piece.slots) {
            gather(own, items, target);
        } else if (paired && piece.slots) {
            gather(own, slots, reinterpret_cast<ReceivedSlot*>(target));
        } else if (paired) {
            for (int pair = first & ~1; pair < end; pair += 2) {
                const auto [even, odd] = alamouti_cells(slots[order[pair]], slots[order[pair + 1]]);
                if (pair >= first) *target++ = even;
                if (pair + 1 < end) *target++ = odd;
            }
        } else {
            std::fill_n(target, width * (end - first), ReceivedCell{});
        }
    }
}

}  // namespace gr::t2mimo
