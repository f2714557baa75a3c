// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx/estimation/sent_carriers.h"

namespace gr::t2mimo {

/// The receiver's feedback path. One round estimates what was sent, takes the interference between
/// symbols and between carriers out of the grid, and estimates the channel again: from the cleaned
/// pilots, and from any data cells that are known. Each round starts from the carriers as received,
/// with the better estimates of the round before.
class GridRefiner {
public:
    /// The largest share of any antenna's noise that is the signal's own interference.
    static double interference_share(const FrameGrid& grid);

    /// Does one round; the arguments are those of SentCarriers::estimate(). Returns the factor by
    /// which the noise on the cells has fallen.
    double refine(FrameGrid& grid, bool alamouti, const KnownCells& known = {});

private:
    void take_channel(const FrameGrid& grid, AntennaGrid& antenna);
    bool cancel_interference(const FrameGrid& grid, AntennaGrid& antenna);
    double cancel_residual(const FrameGrid& grid, AntennaGrid& antenna, SymbolRange track);

    SentCarriers sent_;
    CarrierArrays channel_;  ///< To the antenna in hand, as the received carriers met it.
    Buffer<Complex> row_;
};

}  // namespace gr::t2mimo
