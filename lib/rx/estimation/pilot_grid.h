// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <map>
#include <vector>

#include "frame/frame_layout.h"
#include "rx/estimation/kernels.h"

namespace gr::t2mimo {

/// A run of symbols.
struct SymbolRange {
    int first, end;
    int size() const { return end - first; }
    bool contains(int symbol) const { return symbol >= first && symbol < end; }
};

/// Whether the symbols after P2 have a scattered pilot on every carrier that ever holds one.
bool covers_pilot_cycle(const FrameLayout& layout, SymbolRange range);

/// A symbol's common phase error, and the phase slope over the carriers that a timing error makes.
struct PhaseError {
    double phase = 0, slope = 0;  ///< At the centre carrier, and per carrier.
    PhaseError operator+(PhaseError other) const {
        return {phase + other.phase, slope + other.slope};
    }
    PhaseError operator*(double factor) const { return {phase * factor, slope * factor}; }
    /// What takes it out of so many carriers.
    Rotation inverse(int carriers) const { return Rotation{-phase, -slope}.from(-(carriers / 2)); }
};

/// Least-squares estimates of the channel on one receive antenna's pilots. With two transmit
/// antennas, a pilot shows the sum of their channels or, if it is inverted, the difference.
class PilotGrid {
public:
    explicit PilotGrid(const FrameLayout& layout);

    const FrameLayout& layout() const { return layout_; }
    const std::vector<Pilot>& pilots(int symbol) const {
        return layout_.symbols()[symbol].map->pilots;
    }

    /// Divides a symbol's pilots by what was sent, and forgets its phase error.
    void take(int symbol, const PackedComplex* carriers);
    /// One for each of pilots().
    const Complex* values(int symbol) const { return &values_[starts_[symbol]]; }
    /// Which of a symbol's pilots is on this carrier and has this inversion; -1 if none.
    int find(int symbol, int carrier, bool inverted) const {
        return indices_[symbol][2 * carrier + inverted];
    }
    /// Calls visit(pilot, value, value in the earlier symbol) for each pilot that both have. Only
    /// one thread may do so at a time.
    template <class Visit>
    void each_shared_pilot(int earlier, int symbol, Visit visit) const {
        const Complex *now = values(symbol), *before = values(earlier);
        for (const auto& [own, other] : shared_pilots(earlier, symbol))
            visit(pilots(symbol)[own], now[own], before[other]);
    }
    /// The pilots that all the normal symbols of a range share, and those symbols. Where there are
    /// fewer than two, the same for its P2 symbols.
    std::pair<SymbolRange, std::vector<Pilot>> continual_pilots(SymbolRange range) const;

    /// Takes a phase error out of a symbol's values.
    void derotate(int symbol, PhaseError error);
    /// The sum of what derotate() has taken out.
    PhaseError phase_error(int symbol) const { return phase_errors_[symbol]; }

private:
    /// Each one's index in the symbol, and in the earlier one.
    using SharedPilots = std::vector<std::pair<int, int>>;
    const SharedPilots& shared_pilots(int earlier, int symbol) const;

    const FrameLayout& layout_;
    mutable std::map<std::pair<const CarrierMap*, const CarrierMap*>, SharedPilots> shared_;
    std::map<const CarrierMap*, std::vector<int16_t>> index_tables_;
    std::vector<const int16_t*> indices_;
    std::vector<size_t> starts_;
    std::vector<Complex> values_, coarse_factors_;
    std::vector<PhaseError> phase_errors_;
};

}  // namespace gr::t2mimo
