// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include <array>
#include <deque>
#include <vector>

#include "frame/carrier_map.h"

namespace gr::t2mimo {

/// A run of symbols sent from the same antennas at the same powers: one channel to estimate.
struct SymbolGroup {
    int first, count;
    int antennas;
    std::array<float, 2> power;
    PilotPattern pattern;
    int subframe;  ///< -1 for P2 symbols that stand alone.
};

struct Symbol {
    SymbolKind kind;
    int group;
    const CarrierMap* map;
    int first_sample;  ///< Of its guard interval, from the start of P1.
    int first_cell;    ///< Among the data cells of all symbols.
    float pilot_sign;  ///< Clause 9.2.2.2.
    bool after_agc_preamble;

    int cells() const { return map->data.size(); }
};

/// The symbols of a frame and what their carriers hold.
class FrameLayout {
public:
    explicit FrameLayout(const ModeParameters& mode);
    FrameLayout(const FrameLayout&) = delete;

    const std::vector<Symbol>& symbols() const { return symbols_; }
    const std::vector<SymbolGroup>& groups() const { return groups_; }
    const SymbolGroup& group_of(int symbol) const { return groups_[symbols_[symbol].group]; }

    int samples() const { return samples_; }
    int carriers() const { return carriers_; }
    int cells() const { return symbols_.back().first_cell + symbols_.back().cells(); }
    int p2_cells() const { return p2_symbols_ * symbols_[0].cells(); }
    int antennas() const;
    /// Whether a symbol's cells differ between the antennas and keep together in pairs. In
    /// DVB-T2's MISO they do not: the modulator derives the second antenna's.
    bool paired(int symbol) const { return extended_ && group_of(symbol).antennas == 2; }
    /// 2 if any symbol is paired.
    int streams() const;

private:
    std::deque<CarrierMap> maps_;
    std::vector<Symbol> symbols_;
    std::vector<SymbolGroup> groups_;
    int samples_, carriers_, p2_symbols_;
    bool extended_;
};

int preamble_samples(const ModeParameters& mode);
int frame_samples(const ModeParameters& mode);

/// The antennas, polarisation and power of the P2 symbols.
Subframe p2_subframe(const ModeParameters& mode);

}  // namespace gr::t2mimo
