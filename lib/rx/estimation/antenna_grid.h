// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <memory>

#include "rx/estimation/channel_estimator.h"
#include "rx/estimation/phase_tracker.h"

namespace gr::t2mimo {

/// Samples that a radio dropped.
struct Gap {
    double position;  ///< In the input, to within a symbol.
    double samples;
};

/// One receive antenna's part of a frame: its carriers and pilots, the timing that they were read
/// with, and the channel that they show. AntennaReader fills it.
class AntennaGrid {
public:
    /// The layout must outlive it.
    AntennaGrid(const FrameLayout& layout, int fft);
    AntennaGrid(const AntennaGrid&) = delete;

    Timing timing;
    std::vector<Gap> gaps;
    double level = 0;  ///< The mean power of the input, which the carriers are divided by.
    /// The input position of each symbol's middle and the phase taken out there, as it was last
    /// read. `timing` may have been corrected since.
    std::vector<std::pair<double, double>> middles;
    /// If set, view() has this in place of the estimators' findings, until the next begin().
    std::function<SymbolView(int symbol)> given_estimate;

    /// Makes room for a frame's first `symbols`, and forgets the last frame's channel.
    void begin(int symbols);
    int symbols() const { return symbols_; }
    /// A symbol's carriers as they were received.
    Span<PackedComplex> received(int symbol) { return row(received_, symbol); }
    PilotGrid& pilots() { return pilots_; }
    /// Estimates the channel on each track, which come longest first.
    void estimate_channel(std::vector<Track> tracks);

    /// A second copy of a symbol's carriers, for interference to be taken out of. Once one symbol's
    /// is asked for, all must be written, and they serve in place of those received.
    Span<PackedComplex> cleaned(int symbol);
    /// Estimates the channel again, from the cleaned pilots.
    void estimate_again();

    /// One for each track that holds a signal, the longest first.
    const std::vector<std::unique_ptr<ChannelEstimator>>& estimators() const { return estimators_; }
    /// Null or nothing if the symbol was lost.
    ChannelEstimator* estimator_at(int symbol) const;
    std::optional<SymbolView> view(int symbol);
    /// The same through a copy of the symbol's estimator.
    SymbolView view(int symbol, ChannelEstimator& estimator) const;
    const std::vector<Track>& tracks() const { return tracks_; }

private:
    Span<PackedComplex> row(Buffer<PackedComplex>& rows, int symbol) const {
        return {&rows[size_t(symbol) * stride_], size_t(pilots_.layout().carriers())};
    }

    int fft_, stride_, symbols_ = 0;
    Buffer<PackedComplex> received_, cleaned_;
    bool is_cleaned_ = false;
    PilotGrid pilots_;
    std::vector<Track> tracks_;
    std::vector<std::unique_ptr<ChannelEstimator>> estimators_;
};

}  // namespace gr::t2mimo
