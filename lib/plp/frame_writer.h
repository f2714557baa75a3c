// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>

#include "common/buffer.h"
#include "plp/plp_tables.h"

namespace gr::t2mimo {

/// Collects blocks into interleaving frames, and holds the units that belong to later ones.
class FrameWriter {
public:
    /// The tables must outlive it.
    explicit FrameWriter(const PlpTables& tables);

    /// Moves on to the next frame. Throws std::invalid_argument if it cannot have so many blocks.
    void begin(int blocks);
    /// Places a block's cells, which are first shifted cyclically by `shift`.
    void write(int block, int shift, Span<const Complex> cells);
    /// The whole frame in transmit order, once all its blocks are written.
    Span<const Complex> cells() const;

private:
    void fill_with_dummies();

    const PlpTables& tables_;
    std::vector<Buffer<Complex>> frames_;  ///< The current one, then those that units wait for.
    int blocks_ = 0;
};

}  // namespace gr::t2mimo
