// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx/estimation/frame_grid.h"
#include "rx/estimation/noise_whitener.h"

namespace gr::t2mimo {

/// Joins the antennas of a grid into cells that carry their own weights. It leaves the grid as it
/// is, so each thread may have one. Symbols come fastest in rising order.
class Equaliser {
public:
    /// The grid must not change while this lives.
    explicit Equaliser(const FrameGrid& grid);

    /// A cell for each carrier of a symbol, or from two transmit antennas a slot; valid until the
    /// next call. It uses all receive antennas, or `only` one.
    const ReceivedCell* equalise(int symbol, std::optional<int> only = {});
    /// The same, but with Alamouti coding undone unless the symbol is paired, and so keeps slots.
    const ReceivedCell* demodulate(int symbol, std::optional<int> only = {});

private:
    std::optional<SymbolView> view(int antenna, int symbol);

    const FrameGrid& grid_;
    /// Copies of each antenna's estimator for the track in hand, since using one changes it.
    std::array<std::optional<ChannelEstimator>, 2> estimators_;
    NoiseWhitener whitener_;
    Buffer<ReceivedCell> carriers_;
};

}  // namespace gr::t2mimo
