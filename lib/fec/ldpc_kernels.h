// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/ldpc_decoder.h"

namespace gr::t2mimo {

/// Updates every layer once, and returns how many checks it found unsatisfied on the way.
int iterate_ldpc(LdpcDecoder::State& state);

/// Stores a codeword's soft bits as the beliefs, unturned.
void load_beliefs(const SoftBit* channel, LdpcDecoder::State& state);

/// Packs the hard decisions of the first groups. It may write 8 bytes more.
void pack_beliefs(const LdpcDecoder::State& state, int groups, uint8_t* packed);

/// Adds the messages of all checks to the soft bits of a codeword.
void add_ldpc_messages(const LdpcDecoder::State& state, Span<SoftBit> sums);

}  // namespace gr::t2mimo
