// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common/bits.h"
#include "fec/bch.h"
#include "fec/ldpc_decoder.h"
#include "fec/ldpc_encoder.h"

namespace gr::t2mimo {

/// BCH, then LDPC (clause 6.1).
class FecEncoder {
public:
    explicit FecEncoder(const FecCode& code);

    /// The packed, parity-interleaved codeword of k_bch packed bits; valid until the next call.
    Span<const uint8_t> encode(Span<const uint8_t> message);

private:
    FecCode code_;
    const Bch& bch_;
    LdpcEncoder ldpc_;
    Buffer<uint8_t> codeword_;
};

/// What decoding one codeword took and found.
struct FecOutcome {
    bool good = false;
    int iterations = 0;
    int channel_errors = 0;  ///< Among the k_ldpc bits, ahead of LDPC; known for good blocks only.
    int ldpc_errors = 0;     ///< What LDPC left for BCH.
    float unsatisfied = 0;   ///< The share of LDPC checks that still fail.
};

class FecDecoder {
public:
    explicit FecDecoder(const FecCode& code);

    /// Decodes parity-interleaved soft bits into k_bch packed bits, which count only if good.
    /// With `resume`, they are a better version of the last call's.
    FecOutcome decode(Span<const SoftBit> channel, int iteration_limit, Span<uint8_t> message,
                      bool resume = false);

    void extrinsic(Span<SoftBit> soft_bits) const { ldpc_.extrinsic(soft_bits); }

private:
    bool is_silent() const;
    /// Iterates until the message is found, progress has stopped or the limit is reached.
    void search(int iteration_limit, FecOutcome& outcome);
    FecCode code_;
    const Bch& bch_;
    LdpcDecoder ldpc_;
    Buffer<uint8_t> decided_, received_;
};

}  // namespace gr::t2mimo
