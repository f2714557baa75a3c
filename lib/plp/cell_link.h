// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>

#include "plp/block_decoder.h"

namespace gr::t2mimo {

/// A PLP's two chains without OFDM between them, for simulations in which the receiver is given the
/// channel. Each call stands alone: the frame interleaver wraps round the frames of that call.
class CellLink {
public:
    /// The size of a call.
    struct Batch {
        int frames, blocks;  ///< Interleaving frames, and the FEC blocks in each.
    };
    /// For each place and receive antenna a value, and a gain from each transmit antenna.
    struct Reception {
        int antennas;
        const Complex *values, *gains;
        float noise;  ///< Its power at each receive antenna.
    };

    CellLink(const Mode& mode, int plp, const DecoderOptions& options);

    const PlpTables& tables() const { return tables_; }
    int antennas() const { return antennas_of(*tables_.plp.scheme); }
    /// Places on the grid; MISO rounds them up to whole pairs. Throws std::invalid_argument if
    /// the PLP has no frames of that size.
    size_t places(Batch batch) const;

    /// Writes a value for each place and antenna. The antennas together send the mean power 1.
    void transmit(Batch batch, Span<const uint8_t> baseband, Complex* sent);
    void receive(Batch batch, const Reception& reception, Span<uint8_t> baseband,
                 Span<FecOutcome> outcomes);

    // The halves of one pass. A block's bits come word by word, in the order that the mapper sees.
    void coded_bits(Batch batch, Span<const uint8_t> baseband, int8_t* bits);
    /// `priors` may be null.
    void demap(Batch batch, const Reception& reception, const SoftBit* priors, SoftBit* soft_bits);
    void decode(Batch batch, const SoftBit* soft_bits, Span<uint8_t> baseband,
                Span<FecOutcome> outcomes, SoftBit* feedback);

    /// For CellDecoder::own_demapper.
    CellDecoder& cell_decoder() { return decoder_.cell_decoder(); }

private:
    size_t frame_size(Batch batch) const;
    size_t block_bits() const { return size_t(planes_.planes()) * planes_.words(); }
    void combine(const Reception& reception, size_t places);
    /// Gives the decoder each block in turn, and calls visit(block of its frame, blocks before it).
    template <class Visit>
    void read_blocks(Batch batch, const Reception& reception, Visit visit);
    void to_words(const BitPlanes& planes, int block, int blocks, int8_t* bits);
    const BitPlanes& from_words(const int8_t* bits, int block, int blocks);

    const PlpTables tables_;
    std::array<float, 2> amplitudes_;
    BlockEncoder encoder_;
    BlockDecoder decoder_;
    BitPlanes planes_, reordered_;
    Buffer<Complex> cells_, partners_;
    Buffer<ReceivedCell> received_;
};

}  // namespace gr::t2mimo
