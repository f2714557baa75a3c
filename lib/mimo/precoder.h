// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include <array>
#include <vector>

#include "common/span.h"

namespace gr::t2mimo {

/// What the two antennas send in one place of the grid.
struct Slot {
    Complex z1, z2;
};

/// The precoders and phase changes of EP 2597804. For each phase index, all of their steps make
/// one real matrix from (I, Q) of s1 and s2 to (I, Q) of z1 and z2. Diversity has no s2.
/// Where slot_delays come between the steps, there is one matrix before them and one after.
class Precoder {
public:
    using Matrix = std::array<std::array<float, 4>, 4>;  ///< By column, then row.

    /// Throws std::invalid_argument if the PLP's matrix, swap or phase tables are unusable.
    explicit Precoder(const Plp& plp);

    /// One for each phase index: all steps, or those that follow any slot_delays.
    const std::vector<Matrix>& matrices() const { return matrices_; }
    /// Those ahead of slot_delays; empty without them.
    const std::vector<Matrix>& before_delays() const { return before_delays_; }

    /// Takes s1 and s2 for each slot, or under diversity s alone.
    void apply(const Complex* points, Span<const uint16_t> phases, Slot* slots) const;
    void apply_before_delays(const Complex* points, Span<const uint16_t> phases, Slot* slots) const;

private:
    int streams_;
    std::vector<Matrix> matrices_, before_delays_;
};

Precoder::Matrix operator*(const Precoder::Matrix& left, const Precoder::Matrix& right);

}  // namespace gr::t2mimo
