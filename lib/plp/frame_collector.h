// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <deque>
#include <memory>

#include "common/buffer.h"
#include "common/span.h"
#include "params/block_format.h"
#include "params/received_cell.h"

namespace gr::t2mimo {

/// The received interleaving frames that hold the blocks of one sent interleaving frame.
struct FrameSet {
    long long number;  ///< As in DecodedFrame.
    int blocks;
    bool at_edge;  ///< Some of its cells were sent before the start or after the end.
    std::vector<const ReceivedCell*> cells;           ///< By delay; null if lost.
    std::vector<std::shared_ptr<const void>> owners;  ///< Keep the cells from being reused.
};

/// Joins slices into interleaving frames, and keeps those that hold units of unfinished ones.
/// PlpDecoder describes the first three calls.
class FrameCollector {
public:
    explicit FrameCollector(const Plp& plp);

    Span<ReceivedCell> slice(int slice_number, int blocks);
    void commit();
    void flush();

    /// The next set that is complete, or as complete as it will get and not hopeless.
    std::optional<FrameSet> pop();

private:
    struct Frame {
        Buffer<ReceivedCell> cells;
        int blocks, slices_given;
    };
    Span<ReceivedCell> slices(int first, int end);
    std::shared_ptr<Frame> unused_frame();
    void close(bool cut_short);
    void advance(std::shared_ptr<Frame> frame, bool cut_short);

    Plp plp_;
    int block_size_;
    float code_rate_ = 1;
    std::vector<std::shared_ptr<Frame>> store_;
    std::deque<std::shared_ptr<Frame>> window_;  ///< Oldest first; null outside the input.
    std::shared_ptr<Frame> open_;
    int next_slice_ = 0, offered_slice_ = -1;
    long long closed_ = 0;
    std::deque<FrameSet> ready_;
};

}  // namespace gr::t2mimo
