// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>
#include <vector>

#include "fec/fec.h"
#include "frame/l1.h"
#include "frame/punctured_ldpc.h"
#include "params/received_cell.h"

namespace gr::t2mimo {

/// Clause 7.3.1.2. With `cells`, which L1-pre gives, the puncturing is whatever leads to so many;
/// throws std::invalid_argument if none does.
L1PostSizes l1_post_sizes(const ModeParameters& mode, int information_bits,
                          std::optional<int> cells = {});

/// The CRC, shortened and punctured code and modulation of L1-pre or L1-post (clause 7.3).
class L1Code {
public:
    /// For L1-pre.
    L1Code();
    L1Code(const ModeParameters& mode, const L1PostSizes& sizes);

    /// One cell for each place; if L1-post is sent as MIMO, the two antennas' in turn.
    std::vector<Complex> encode(Span<const uint8_t> bits) const;

    /// Takes slots if L1-post is sent as MIMO. Returns nothing unless the CRC holds.
    std::optional<Bits> decode(Span<const ReceivedCell> cells) const;

private:
    void place_bits(const char* padding_order, const char* puncturing_order);
    std::vector<float> soft_bits(Span<const ReceivedCell> cells) const;
    std::optional<Bits> decode_blocks(const std::vector<float>& received,
                                      const PuncturedLdpc* decoder) const;

    const FecCode& code_;
    L1PostSizes sizes_;
    Constellation constellation_ = Constellation::bpsk;
    bool scrambled_ = false, two_streams_ = false;
    std::vector<Complex> points_;
    std::vector<int> message_positions_;  ///< Of a block's bits in the BCH message.
    std::vector<int> sent_positions_;     ///< Of the cell words' bits in the codeword.
};

/// Clause 7.3.3.3: moves outer points outwards to reduce the sum of the cells, L1-pre's first.
void extend_l1_constellations(const ModeParameters& mode, Span<Complex> cells);

}  // namespace gr::t2mimo
