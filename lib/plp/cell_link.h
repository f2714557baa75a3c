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

private:
    size_t frame_size(Batch batch) const;
    void combine(const Reception& reception, size_t places);

    const PlpTables tables_;
    std::array<float, 2> amplitudes_;
    BlockEncoder encoder_;
    BlockDecoder decoder_;
    Buffer<Complex> cells_, partners_;
    Buffer<ReceivedCell> received_;
};

}  // namespace gr::t2mimo
