// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mode/tables.h"
#include "rx/acquisition/observation.h"
#include "rx/acquisition/preamble_finder.h"

namespace gr::t2mimo {

/// Reads whole frames of one mode into grids. The pool shares the antennas and their symbols.
class FrameReader {
public:
    FrameReader(const AntennaSet& antennas, const Mode& mode, WorkerPool& pool);

    const Mode& mode() const { return mode_; }
    /// How far past a frame's start its samples must have been requested.
    double reach() const;

    /// Null if the input ends before the frame does.
    std::shared_ptr<FrameGrid> read(const Preamble& preamble, int64_t number);
    /// Where the frame after this one should be. An antenna that had no signal borrows the other's.
    static Timings predict(AntennaSet& antennas, const FrameGrid& grid, Timings timings,
                           int distance);

private:
    /// A grid keeps its mode, and so its layout, alive.
    struct OwnedGrid {
        OwnedGrid(const Mode& owner, int antennas)
            : mode(owner), grid(mode.parameters(), layout_of(mode), antennas) {}
        Mode mode;
        FrameGrid grid;
    };
    std::shared_ptr<FrameGrid> unused_grid();

    const AntennaSet& antennas_;
    Mode mode_;
    WorkerPool& pool_;
    std::deque<AntennaReader> readers_;
    std::vector<std::shared_ptr<OwnedGrid>> grids_;
};

}  // namespace gr::t2mimo
