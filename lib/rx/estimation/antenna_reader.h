// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common/worker_pool.h"
#include "rx/estimation/antenna_grid.h"
#include "rx/estimation/gap_search.h"

namespace gr::t2mimo {

/// Fills the grids of one antenna from its samples, and keeps their timing right.
class AntennaReader {
public:
    /// The store, the layout and any pool, which then shares the symbols, must outlive it.
    AntennaReader(const SampleStore& store, const FrameLayout& layout, int fft, int guard,
                  WorkerPool* pool = nullptr);

    /// Reads a frame's first `symbols` with the timing as it is.
    void read(AntennaGrid& grid, const Timing& timing, int symbols);
    /// The same, but corrects carrier and clock by the pilots, and reads again if they were so far
    /// off that carriers interfere. The grid has the corrected timing.
    void read_and_track(AntennaGrid& grid, const Timing& timing, int symbols);
    /// The same for a whole frame, in which samples may be missing. Unless the frame's start is
    /// `confirmed`, they may be missing before its first symbol too.
    void read_frame(AntennaGrid& grid, const Timing& timing, bool confirmed, const NextFrame& next);

private:
    bool begin(AntennaGrid& grid, const Timing& timing, int symbols);
    Timing timing_at(const AntennaGrid& grid, int symbol) const;
    void transform(AntennaGrid& grid, int from);
    void close_gaps(AntennaGrid& grid, bool confirmed, const NextFrame& next);
    std::vector<Track> track(AntennaGrid& grid) const;
    void track_and_estimate(AntennaGrid& grid);
    bool correct(Timing& timing, const Track& track) const;

    const SampleStore& store_;
    const FrameLayout& layout_;
    int fft_, guard_;
    WorkerPool* pool_;
    std::vector<SymbolReader> readers_;  ///< One for each part of the pool.
    GapSearch gap_search_;
    /// For each symbol of the frame in hand, the samples missing before it; NaN if it is lost.
    std::vector<double> missing_;
    std::vector<int> resumptions_;  ///< The first symbol after each gap.
};

/// The timing of the frame that starts `distance` samples after this one's start.
Timing timing_after(const AntennaGrid& grid, int distance);

}  // namespace gr::t2mimo
