// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <vector>

#include "frame/address_map.h"
#include "frame/l1_code.h"
#include "stream/frame_payload.h"

namespace gr::t2mimo {

/// Gives `count` values from the `first` on. It may make them on demand, in `room`.
using CellSource = std::function<const Complex*(size_t first, size_t count, Complex* room)>;

inline CellSource stored_cells(const Complex* values) {
    return [values](size_t first, size_t, Complex*) { return values + first; };
}

/// Lays L1, the PLPs and dummy cells out in symbols (clause 8.3).
class FrameBuilder {
public:
    explicit FrameBuilder(const Mode& mode);

    /// `plp_cells` gives each PLP's cells for this frame, if it has any, until the last
    /// symbol is built; a PLP that uses slots has its two antennas' values in turn.
    void begin(const L1Bits& l1, const Allocation& allocation,
               const std::vector<CellSource>& plp_cells, const ExtraCells& extra = {});

    /// Writes a symbol's data cells. `second` is written only if the layout says it is paired.
    void build(int symbol, Complex* first, Complex* second);

private:
    struct Piece : FrameCells {
        CellSource source;
        size_t offset = 0;  ///< Of its first value in the source.
        bool slots = false;
    };

    void place(AddressRange range, const CellSource& source, size_t offset = 0, bool slots = false);
    void place_l1(const L1Bits& l1, int bias_cells);
    void fill(std::vector<AddressRange> used);

    Mode mode_;
    L1Code pre_code_, post_code_;
    std::vector<Complex> l1_, balance_, dummy_, slots_;
    ExtraCells extra_;
    std::vector<Piece> overlays_;  ///< Arbitrary cells, in the order in which they are written.
    std::vector<Piece> pieces_;    ///< In the order of their cells.
};

}  // namespace gr::t2mimo
