// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <memory>

#include "plp/block_encoder.h"
#include "plp/frame_writer.h"
#include "plp/word_interleaver.h"

namespace gr::t2mimo {

/// One PLP's whole transmit chain, from scrambled baseband frames to time-interleaved cells.
class PlpEncoder {
public:
    /// The PLP must be one of a Mode. `places` is needed only for a phase_index of frame or grid.
    explicit PlpEncoder(const Plp& plp, const std::vector<GridPlace>& places = {});

    /// Takes the baseband frames of one interleaving frame: up to plp.blocks blocks, and with
    /// frame_units exactly that many. Throws std::invalid_argument otherwise.
    void encode(Span<const uint8_t> baseband);

    /// How many values that frame has; if uses_slots(plp), they are pairs z1 and z2.
    size_t size() const { return size_; }
    /// `count` of them from the `first` on, in transmit order. They may be made now, in `room`.
    const Complex* cells(size_t first, size_t count, Complex* room);

private:
    std::unique_ptr<const PlpTables> tables_;
    BlockEncoder encoder_;
    // One of these two.
    std::optional<FrameWriter> frames_;
    std::optional<WordInterleaver> short_cut_;
    size_t size_ = 0;
};

}  // namespace gr::t2mimo
