// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/ldpc_decoder.h"

namespace gr::t2mimo {

/// Updates every layer once, and returns how many checks it found unsatisfied on the way.
int iterate_ldpc(LdpcDecoder::State& state);

bool ldpc_checks_hold(const LdpcDecoder::State& state);

/// Adds the messages of all checks to the soft bits of a codeword.
void add_ldpc_messages(const LdpcDecoder::State& state, Span<SoftBit> sums);

/// Packs hard decisions. The number of soft bits is a multiple of 8.
void pack_signs(Span<const SoftBit> soft_bits, uint8_t* packed);

}  // namespace gr::t2mimo
