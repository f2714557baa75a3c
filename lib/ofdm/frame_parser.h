// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "frame/address_map.h"
#include "mode/allocator.h"
#include "params/received_cell.h"

namespace gr::t2mimo {

/// Takes cells from symbols to where they are wanted: the inverse of FrameBuilder.
class FrameParser {
public:
    /// The layout must outlive it.
    explicit FrameParser(const FrameLayout& layout) : layout_(layout) {}

    /// A run of the frame's cells is to go to `target`: as slots, or else with any Alamouti coding
    /// undone.
    void route(FrameCells run, ReceivedCell* target, bool slots) {
        pieces_.push_back({run, target, slots});
    }
    /// The same for all cells that one of the mode's own PLPs has in this frame.
    void route_plp(const Mode& mode, const Allocation& allocation, int plp, ReceivedCell* target);

    bool needs(int symbol) const;
    /// Takes a symbol whose cell q is items[order[q]]. They are slots if the symbol is paired.
    void parse(int symbol, const ReceivedCell* items, Span<const uint16_t> order) const;

private:
    struct Piece : FrameCells {
        ReceivedCell* target;
        bool slots;
    };

    const FrameLayout& layout_;
    std::vector<Piece> pieces_;
};

}  // namespace gr::t2mimo
