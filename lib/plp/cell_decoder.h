// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>

#include "bicm/demapper.h"
#include "fec/fec.h"
#include "params/options.h"
#include "plp/plp_tables.h"

namespace gr::t2mimo {

/// Demaps and decodes one block, and feeds the decoder's findings back while that helps.
class CellDecoder {
public:
    /// The tables must outlive it.
    CellDecoder(const PlpTables& tables, const DecoderOptions& options);

    /// Where the block goes, as cells or MIMO slots in the order that the mapper made them.
    Span<ReceivedCell> cells() { return {cells_.data(), cells_.size() - Demapper::overrun}; }

    /// Decodes one of a frame's `blocks`, with little effort if `reduced_effort`. Returns whether
    /// more effort would have been spent otherwise.
    bool decode(int block, int blocks, bool reduced_effort, Span<uint8_t> baseband,
                Span<FecOutcome> outcomes);

    /// The soft bits alone, for a decoder elsewhere. `priors` may be null.
    const BitPlanes& demap(int block, int blocks, const BitPlanes* priors = nullptr);
    /// The decoding alone, of soft bits from elsewhere. Returns the priors for the next pass.
    const BitPlanes& decode(const BitPlanes& soft_bits, Span<uint8_t> baseband,
                            Span<FecOutcome> outcomes);

    /// If set, it takes the place of Demapper::demap.
    std::function<void(const DemapInput&, const BitPlanes* priors, BitPlanes& soft_bits)>
        own_demapper;

private:
    DemapInput input(int block) const { return {cells_.data(), tables_.phases(block).data()}; }
    void demap(int block, int blocks, DemapMethod method, bool with_priors);
    void gather_priors(Span<const uint8_t> baseband, Span<const FecOutcome> outcomes);
    float decode_codewords(bool resume, int iterations, Span<uint8_t> baseband,
                           Span<FecOutcome> outcomes);

    const PlpTables& tables_;
    DecoderOptions options_;
    Demapper demapper_;
    std::vector<FecDecoder> decoders_;  ///< By codeword.
    Buffer<ReceivedCell> cells_;
    BitPlanes soft_bits_, priors_, spare_;
    Buffer<SoftBit> codeword_;
};

}  // namespace gr::t2mimo
