// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/reception.h>

#include <atomic>
#include <list>

#include "link/plp_receiver.h"
#include "rx/acquisition/observation.h"
#include "rx/estimation/grid_refiner.h"

namespace gr::t2mimo {

/// Takes the frames of one mode from their grids to the baseband frames of some PLPs, which share
/// the equaliser. Where blocks fail, it closes the loop: it encodes again what decoded, has the
/// grid refined with that, and tries the rest again.
///
/// For each frame call equalise(), then finish() for the frame before, and then start().
class FrameDecoder {
public:
    struct Results {
        std::vector<PlpReceiver::Result> frames;
        int feedback_rounds = 0;
        bool effort_cut = false;  ///< Feedback was left out to keep pace with a live signal.
    };

    /// `plps` are indices. The options and the pool must outlive it.
    FrameDecoder(const Mode& mode, const std::vector<int>& plps, const ReceiverOptions& options,
                 WorkerPool& pool);

    const Mode& mode() const { return mode_; }
    /// Asks for points in one PLP's results.
    void keep_points(int plp, size_t count);
    /// While set, frames get no feedback and blocks little effort. Any thread may call this.
    void reduce_effort(bool behind);

    /// Flushes the PLPs for which a frame comes too late, and says whether there were any; then
    /// finish() before going on. Without a frame, flushes all.
    bool flush(std::optional<int64_t> frame = {});
    /// A PLP with a negative number of blocks is left out. Returns why any other was.
    std::string equalise(const Frame& frame, const std::optional<Allocation>& allocation);
    void start();
    /// Whether finish() would have to wait.
    bool busy();
    Results finish();

private:
    /// Where a PLP's cells of one frame go.
    struct Slice {
        PlpReceiver* receiver;
        Span<ReceivedCell> cells;
    };
    struct Work {
        std::shared_ptr<FrameGrid> grid;
        int64_t number = 0;
        Allocation allocation;
        std::vector<Slice> slices;
        int rounds = 0;
        bool effort_cut = false;
    };

    void fill(const Work& work, Span<const Slice> slices);
    void cancel_in_advance(Work& work);
    void feed_back(Work& work, std::vector<PlpReceiver::Result>& results);

    Mode mode_;
    const ReceiverOptions& options_;
    WorkerPool& pool_;
    std::vector<FrequencyInterleaver> interleavers_;  ///< One for each part of the pool.
    bool only_alamouti_;
    std::list<PlpReceiver> receivers_;
    std::atomic<bool> reduced_effort_{false};
    Work equalised_, started_;
    GridRefiner refiner_;
};

}  // namespace gr::t2mimo
