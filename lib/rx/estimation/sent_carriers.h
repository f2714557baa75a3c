// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>

#include "rx/estimation/carrier_array.h"
#include "rx/estimation/equaliser.h"

namespace gr::t2mimo {

/// Writes what each transmit antenna sent on a symbol's data carriers, in their order, with NaN
/// where that is not known.
using KnownCells = std::function<void(int symbol, std::array<Complex*, 2> cells)>;

/// The best estimate of what was sent on every carrier of a frame: the pilots, the cells that are
/// known, and for the rest the linear MMSE estimate, which needs no constellation and no decoder.
class SentCarriers {
public:
    /// `known` may be empty. With `alamouti`, even paired symbols hold nothing but Alamouti pairs.
    void estimate(const FrameGrid& grid, bool alamouti, const KnownCells& known);

    const CarrierArrays& values() const { return values_; }
    /// The data carriers of a symbol whose values are known.
    const std::vector<uint16_t>& known(int symbol) const { return known_[symbol]; }

private:
    void estimate_symbol(const FrameGrid& grid, int symbol, const ReceivedCell* cells,
                         bool alamouti);

    CarrierArrays values_;
    std::vector<std::vector<uint16_t>> known_;
};

}  // namespace gr::t2mimo
