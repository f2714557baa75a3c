// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <deque>

#include "rx/estimation/antenna_grid.h"
#include "rx/estimation/noise_whitener.h"

namespace gr::t2mimo {

/// One frame's carriers, pilots and timing at all receive antennas. It lives until the frame's PLPs
/// are decoded, so that it can be estimated and equalised again.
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

    /// Fits the whitener to both antennas' views of a symbol, and returns what its estimate() does.
    float estimate_whitening(int symbol, Span<const SymbolView> views,
                             NoiseWhitener& whitener) const;

private:
    bool whitens_ = false;
};

}  // namespace gr::t2mimo
