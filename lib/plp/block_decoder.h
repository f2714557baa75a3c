// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>

#include "plp/block_encoder.h"
#include "plp/cell_decoder.h"

namespace gr::t2mimo {

/// Reads one block out of its interleaving frames, shifted back by `shift`. frames[delay] is the
/// frame that many after the block's own, or null if it is lost.
void read_block(const PlpTables& tables, Span<const ReceivedCell* const> frames, int block,
                int blocks, int shift, ReceivedCell* cells);

/// The powers whose ratio is the modulation error ratio.
struct ErrorPowers {
    double signal = 0, error = 0;
};

/// The receive chain of one block, from the time deinterleaver on.
class BlockDecoder {
public:
    /// The tables must outlive it.
    BlockDecoder(const PlpTables& tables, const DecoderOptions& options);

    /// As CellDecoder::decode, from frames as read_block takes them.
    bool decode(Span<const ReceivedCell* const> frames, int block, int blocks, bool hurried,
                Span<uint8_t> baseband, Span<FecOutcome> outcomes);

    /// Compares the block just decoded with what must have been sent.
    ErrorPowers measure(Span<const uint8_t> baseband, int block, int blocks);
    /// Appends that block's points as the mapper made them, with the noise; under MIMO the two
    /// streams in turn. It stops at `most`.
    void append_points(int block, size_t most, std::vector<Complex>& points);

private:
    void restore_order(int block);

    const PlpTables& tables_;
    CellDecoder decoder_;
    std::optional<BlockEncoder> encoder_;
    Buffer<ReceivedCell> interleaved_, combined_;
    Buffer<ReceivedSlot> slots_;
};

}  // namespace gr::t2mimo
