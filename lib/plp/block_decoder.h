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

/// Sums over cells that are compared with what was sent.
struct ErrorPowers {
    double weighted_signal = 0, weighted_error = 0;  ///< On the scale on which the noise is 1.
    double signal = 0, error = 0;                    ///< After equalising.
    double values = 0;                               ///< Those that were not erased.
};

/// The receive chain of one block, from the time deinterleaver on.
class BlockDecoder {
public:
    /// The tables must outlive it.
    BlockDecoder(const PlpTables& tables, const DecoderOptions& options);

    /// As CellDecoder::decode, from frames as read_block takes them.
    bool decode(Span<const ReceivedCell* const> frames, int block, int blocks, bool reduced_effort,
                Span<uint8_t> baseband, Span<FecOutcome> outcomes);

    /// The two halves of that. read() may be followed by scale_noise() before each decoding.
    void read(Span<const ReceivedCell* const> frames, int block, int blocks);
    bool decode(int block, int blocks, bool reduced_effort, Span<uint8_t> baseband,
                Span<FecOutcome> outcomes) {
        return decoder_.decode(block, blocks, reduced_effort, baseband, outcomes);
    }
    /// It holds the block that was read.
    CellDecoder& cell_decoder() { return decoder_; }
    /// Takes the noise on the block's cells to be so many times as strong as it was taken to be.
    void scale_noise(float factor);
    /// As noise_margin() gives it for the block's cells.
    double margin();

    /// Compares the block just decoded with what must have been sent.
    void measure(Span<const ReceivedCell* const> frames, Span<const uint8_t> baseband, int block,
                 int blocks, ErrorPowers& powers);
    /// Appends that block's points as the mapper made them, with the noise; under MIMO the two
    /// streams in turn. It stops at `most`.
    void append_points(int block, size_t most, std::vector<Complex>& points);

private:
    const PlpTables& tables_;
    CellDecoder decoder_;
    std::optional<BlockEncoder> encoder_;
    Buffer<ReceivedCell> interleaved_, combined_;
    Buffer<ReceivedSlot> slots_;
};

}  // namespace gr::t2mimo
