// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <map>
#include <memory>

#include "rx/estimation/doppler_spectrum.h"

namespace gr::t2mimo {

/// The carriers that hold scattered pilots at some time, here called columns. Column j is on
/// carrier j * dx. With two transmit antennas, the odd ones show the difference of their channels.
struct PilotLattice {
    PilotLattice(const FrameLayout& layout, SymbolRange range);
    int dx, dy, antennas, columns;

    /// A comb is the columns that show the sum, or those that show the difference.
    int comb_spacing() const { return dx * antennas; }
    int comb_size(int comb) const { return (columns - comb + antennas - 1) / antennas; }
};

/// Estimates the channel on all columns at any symbol, by a Wiener filter along time that is
/// fitted to the Doppler spectrum. It follows shifts of up to 1 / (2 dy) cycles per symbol.
class TimeFilter {
public:
    TimeFilter(const PilotGrid& grid, SymbolRange range, const PilotLattice& lattice,
               const DopplerSpectrum& spectrum);

    /// Whether every column has a pilot somewhere in the range.
    bool complete() const;
    /// Writes each comb. Returns the weight that the symbol's own pilots were given.
    float estimate(int symbol, Span<const Planes<float>> combs);

private:
    /// What one symbol shows of every dy-th column.
    struct Row {
        int symbol;
        float noise_gain;
        size_t start;
    };

    void add_row(const PilotGrid& grid, int symbol, int phase, const std::vector<int>& pilots);
    const std::vector<float>& weights(Span<const Row> rows, int symbol);

    PilotLattice lattice_;
    DopplerSpectrum spectrum_;
    int stride_;
    std::vector<std::vector<Row>> rows_;  ///< By column modulo dy.
    /// Each thread has a copy of the filter, and they share the pilots.
    std::shared_ptr<Buffer<float>> values_ = std::make_shared<Buffer<float>>();
    Buffer<float> sum_;
    std::map<std::vector<float>, std::vector<float>> weights_;
};

}  // namespace gr::t2mimo
