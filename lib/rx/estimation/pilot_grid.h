// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <map>
#include <vector>

#include "frame/frame_layout.h"
#include "rx/frontend/kernels.h"

namespace gr::t2mimo {

/// A run of symbols.
struct Segment {
    int first, end;
    int size() const { return end - first; }
};

/// Whether the symbols after P2 have a scattered pilot on every carrier that ever holds one.
bool scatters_fully(const FrameLayout& layout, Segment segment);

/// A phase that grows evenly over the carriers, as a late or early symbol has.
struct Ramp {
    double phase = 0, slope = 0;  ///< At the centre carrier, and per carrier.
    Ramp operator+(Ramp other) const { return {phase + other.phase, slope + other.slope}; }
    Ramp operator*(double factor) const { return {phase * factor, slope * factor}; }
    /// What takes it out of so many carriers.
    Rotation inverse(int carriers) const { return Rotation{-phase, -slope}.from(-(carriers / 2)); }
};

/// The channel as one receive antenna's pilots show it. With two transmit antennas, a pilot shows
/// the sum of their channels or, if it is inverted, the difference.
class PilotGrid {
public:
    explicit PilotGrid(const FrameLayout& layout);

    const FrameLayout& layout() const { return layout_; }
    const std::vector<Pilot>& pilots(int symbol) const {
        return layout_.symbols()[symbol].map->pilots;
    }

    void take(int symbol, const PackedComplex* carriers);
    /// One for each of pilots().
    const Complex* values(int symbol) const { return &values_[starts_[symbol]]; }
    /// Which of a symbol's pilots is on this carrier and shows the same thing; -1 if none.
    int find(int symbol, int carrier, bool inverted) const {
        return indices_[symbol][2 * carrier + inverted];
    }
    /// The pilots of the segment's normal symbols that all of them have; or if there are not two
    /// of those, of its P2 symbols. Also says which symbols these are.
    std::pair<Segment, std::vector<Pilot>> steady_pilots(Segment segment) const;

    /// Takes a ramp out of a symbol's values.
    void turn(int symbol, Ramp ramp);
    /// All that has been taken out.
    Ramp turned(int symbol) const { return ramps_[symbol]; }

private:
    const FrameLayout& layout_;
    std::map<const CarrierMap*, std::vector<int16_t>> index_tables_;
    std::vector<const int16_t*> indices_;
    std::vector<size_t> starts_;
    std::vector<Complex> values_, coarse_factors_;
    std::vector<Ramp> ramps_;
};

}  // namespace gr::t2mimo
