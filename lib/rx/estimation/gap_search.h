// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <optional>

#include "rx/estimation/pilot_grid.h"
#include "rx/frontend/symbol_reader.h"

namespace gr::t2mimo {

/// What the gap search may know of the frame after this one.
struct NextFrame {
    int distance;  ///< In samples, from this frame's start.
    /// Whether a P1 starts at an input position.
    std::function<bool(double position)> has_p1;
};

/// Estimates how many samples a radio dropped within a frame.
///
/// The correlation of the guard intervals gives that modulo one symbol. The pattern and the signs
/// of the pilots that follow tell which symbols these are, and where that is ambiguous the next P1
/// does. The pilots' phase slope against a symbol from before the gap gives the last fraction.
/// A gap may be up to a frame long, and needs two whole symbols after it and an SNR above about
/// -3 dB. A longer one comes out modulo a frame.
class GapSearch {
public:
    struct Result {
        /// The first symbol after the gap, which may be one of the next frame; -1 if the symbols
        /// have moved but cannot be told.
        int resumes_at;
        double samples;
    };

    /// The store and the layout must outlive it.
    GapSearch(const SampleStore& store, const FrameLayout& layout, int fft, int guard);

    /// Keeps the pilots of a symbol that was read with the right timing.
    void set_reference(const PilotGrid& grid, int symbol);
    bool has_reference() const { return !reference_.empty(); }

    /// Looks for a gap in or just before a symbol, with the timing and gain of those before it.
    /// Nothing if there is none, or no signal.
    std::optional<Result> find(const PilotGrid& grid, const Timing& timing, float gain, int symbol,
                               const NextFrame& next);

private:
    std::optional<double> symbol_start(const Timing& timing, double expected) const;
    void read_symbols(const Timing& timing, float gain, int first_sample);
    std::vector<float> pilot_correlations(const PilotGrid& grid, int earliest) const;
    std::vector<int> likely_symbols(Span<const float> correlations, int earliest) const;
    std::optional<double> delay_against_reference(int first_symbol, int reach) const;
    const Symbol& symbol_at(int index) const {
        return layout_.symbols()[index % layout_.symbols().size()];
    }

    const SampleStore& store_;
    const FrameLayout& layout_;
    int fft_, guard_;
    std::vector<Complex> reference_;  ///< By carrier and inversion; 0 where there was no pilot.
    std::vector<Buffer<PackedComplex>> symbols_;  ///< Those after the gap.
};

}  // namespace gr::t2mimo
