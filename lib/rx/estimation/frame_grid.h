// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <deque>

#include "rx/estimation/antenna_grid.h"
#include "rx/estimation/noise_whitener.h"

namespace gr::t2mimo {

/// One frame's carriers, pilots and timing at all receive antennas, and the equaliser that joins
/// them into cells. It lives until the frame's PLPs are decoded, so that it can be estimated and
/// equalised again.
class FrameGrid {
public:
    /// The layout must outlive it.
    FrameGrid(const ModeParameters& mode, const FrameLayout& layout, int antennas);

    const FrameLayout& layout;
    const int fft, guard;
    std::deque<AntennaGrid> antennas;

    bool found_signal() const;
    /// After the antennas' channels were estimated: decides whether their noise needs whitening.
    void check_noise_correlation();
    bool rejects_interference() const { return whitens_; }

    /// A cell for each carrier of a symbol, or from two transmit antennas a slot; valid until the
    /// next call. It uses all receive antennas, or `only` one.
    const ReceivedCell* equalise(int symbol, std::optional<int> only = {});
    /// The inverse of OfdmModulator::modulate: data carrier p gives cells[sources[p]], which is
    /// a slot if the symbol is paired. Without `sources` they stay in order.
    void demodulate(int symbol, const uint16_t* sources, ReceivedCell* cells,
                    std::optional<int> only = {});

private:
    float estimate_whitening(int symbol, Span<const SymbolView> views);

    NoiseWhitener whitener_;
    bool whitens_ = false;
    Buffer<ReceivedCell> carriers_;
    std::vector<uint16_t> in_order_;
};

}  // namespace gr::t2mimo
