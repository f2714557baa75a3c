// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/acquisition/frame_reader.h"

#include "mode/tables.h"
#include "params/numerology.h"

namespace gr::t2mimo {

FrameReader::FrameReader(const AntennaSet& antennas, const Mode& mode, WorkerPool& pool)
    : antennas_(antennas), mode_(mode), pool_(pool) {
    for (int antenna = 0; antenna < antennas.size(); ++antenna)
        readers_.emplace_back(antennas.store(antenna), layout_of(mode_), mode->fft,
                              guard_samples(mode->fft, mode->guard), &pool);
}

// Tracking may find the clock up to 1000 ppm slower, and the interpolator reads a little ahead.
double FrameReader::reach() const { return mode_.frame_samples() * 1.001 + 64; }

std::shared_ptr<FrameGrid> FrameReader::unused_grid() {
    auto unused = std::find_if(grids_.begin(), grids_.end(),
                               [](const auto& grid) { return grid.use_count() == 1; });
    if (unused == grids_.end())
        unused = grids_.insert(unused, std::make_shared<OwnedGrid>(mode_, antennas_.size()));
    return {*unused, &(*unused)->grid};
}

std::shared_ptr<FrameGrid> FrameReader::read(const Preamble& preamble, int64_t number) {
    const std::shared_ptr<FrameGrid> grid = unused_grid();
    pool_.share(antennas_.size(), [&](int, int first, int end) {
        for (int antenna = first; antenna < end; ++antenna) {
            const AntennaTiming& timing = preamble.timings[antenna];
            const auto has_p1 = [&](double position) {
                return find_p1_near(antennas_.store(antenna), position, grid->fft / 4, preamble.p1)
                    .has_value();
            };
            readers_[antenna].read_frame(grid->antennas[antenna], timing, timing.confirmed,
                                         {frame_distance(mode_, number), has_p1});
        }
    });
    // The last half of a guard interval is not read, and little is lost with a bit more.
    const int needed = mode_.frame_samples() - grid->guard / 2 - grid->fft / 64 - 64;
    bool whole = false;
    for (int antenna = 0; antenna < antennas_.size(); ++antenna)
        whole |=
            !antennas_.ends_before(antenna, timing_after(grid->antennas[antenna], needed).start);
    grid->check_noise_correlation();
    return whole ? grid : nullptr;
}

Timings FrameReader::predict(AntennaSet& antennas, const FrameGrid& grid, Timings timings,
                             int distance) {
    const bool present = grid.found_signal(),
               were_paired = timings.front().confirmed && timings.back().confirmed;
    for (int antenna = 0; antenna < antennas.size(); ++antenna) {
        const AntennaGrid& own = grid.antennas[antenna];
        // An antenna whose part of this frame was dropped still knows where its next frame is.
        const bool keeps_timing =
            !own.estimators().empty() || own.timing.intact_from > own.timing.start;
        const auto origin = !present       ? timings[antenna].origin
                            : keeps_timing ? AntennaTiming::earlier_frames
                                           : AntennaTiming::other_antenna;
        const bool after_gap = !own.gaps.empty() || (timings[antenna].after_gap && !were_paired);
        timings[antenna] = {timing_after(own, distance), origin, false, after_gap};
    }
    for (int antenna = 0; antenna < antennas.size(); ++antenna) {
        if (timings[antenna].origin == AntennaTiming::other_antenna)
            antennas.borrow_timing(antenna, timings);
    }
    antennas.align(timings);
    return timings;
}

}  // namespace gr::t2mimo
