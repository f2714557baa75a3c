// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/decoder_options.h>

#include <memory>
#include <optional>

#include "common/buffer.h"
#include "common/worker_pool.h"
#include "mode/grid_place.h"
#include "params/received_cell.h"
#include "stream/decoded_frame.h"

namespace gr::t2mimo {

/// One PLP's whole receive chain, from time-interleaved cells to scrambled baseband frames.
/// One thread calls it, and its output does not depend on the size of the pool.
class PlpDecoder {
public:
    /// The PLP must be one of a Mode, and the pool must outlive the decoder. `places` is needed
    /// only for a phase_index of frame or grid.
    PlpDecoder(const Plp& plp, const DecoderOptions& options, WorkerPool& pool,
               const std::vector<GridPlace>& places = {});
    PlpDecoder(PlpDecoder&&) noexcept;
    ~PlpDecoder();

    /// The memory for one frame's cells in transmit order, where a slot takes two. Fill all of it,
    /// with zeros for what was lost. `blocks` are those of the whole interleaving frame; more than
    /// plp.blocks throws std::invalid_argument. With frame_units, give every frame, even lost ones.
    Span<ReceivedCell> slice(int slice_number, int blocks);
    /// Ends that slice, and starts to decode the interleaving frame that it completes, if any.
    void commit();
    /// At the end of the input, starts to decode what is incomplete. The next slice is a new start.
    void flush();

    /// The next frame, once it is decoded; nothing if none is under way. One that lacks cells from
    /// before the start or after the end is left out unless all of it decodes.
    std::optional<DecodedFrame> pop();
    /// Whether pop() would have to wait for any of the frames that have been started.
    bool busy() const;

    /// For a frame that lay in one slice: writes its cells in transmit order as far as its blocks
    /// decoded, and NaN for the rest.
    void reencode(const DecodedFrame& frame, Buffer<Complex>& cells);
    /// Decodes the failed blocks of such a frame again, from better cells. Returns how many
    /// baseband frames that has gained.
    int retry(DecodedFrame& frame, Span<const ReceivedCell> cells);

    /// From the next commit() on, takes the noise to be this much stronger than the cells claim.
    void assume_excess_noise(float ratio);
    /// Before the first slice: asks for up to so many of each stream in DecodedFrame::points.
    void keep_points(size_t count);
    /// While set, blocks get little effort. Any thread may call this.
    void reduce_effort(bool behind);

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace gr::t2mimo
