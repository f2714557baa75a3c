// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx/estimation/pilot_grid.h"

namespace gr::t2mimo {

/// Finds the runs of symbols in which the signal neither vanishes nor jumps in time or level.
///
/// It compares the pilots of neighbouring symbols, whatever their common phase. That finds an
/// outage, one dropped sample or a gain step from 2 dB, given some 8 pilots in common and an SNR
/// above about -3 dB. Where the channel fades so fast that neighbours differ anyway, it finds only
/// outages of several symbols.
class Continuity {
public:
    /// The symbols must be those of one group, or a part of them. `resumptions` are those before
    /// which samples are known to be missing.
    Continuity(const PilotGrid& grid, SymbolRange symbols, Span<const int> resumptions);

    /// In order. Symbols outside them hold nothing of use.
    const std::vector<SymbolRange>& runs() const { return runs_; }
    /// The sum of a symbol's pilots times the conjugates of those in the symbol before.
    Complex correlation(int symbol) const { return pairs_[symbol].correlation; }
    /// Roughly, the power that differs between a run's symbols over the power that they share.
    float noise_ratio(SymbolRange run) const;

private:
    /// How the pilots of two symbols compare.
    struct SymbolPair {
        Complex correlation;
        float coherence = 0;  ///< 1 if they differ by a common phase alone.
        int pilots = 0;
        bool conclusive = false;  ///< A low coherence cannot be chance.
    };
    static SymbolPair compare(const PilotGrid& grid, int earlier, int later);
    std::vector<bool> find_outages() const;
    void add_jumps(const PilotGrid& grid, std::vector<bool>& breaks) const;
    bool holds_signal(SymbolRange run) const;

    SymbolRange symbols_;
    std::vector<SymbolPair> pairs_;  ///< By symbol of the frame, each with the one before it.
    std::vector<SymbolRange> runs_;
};

/// The ranges among a frame's first `symbols` whose pilots show the same channel.
std::vector<SymbolRange> comparable_ranges(const FrameLayout& layout, int symbols);

}  // namespace gr::t2mimo
