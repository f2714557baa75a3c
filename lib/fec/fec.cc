// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/fec.h"

#include <algorithm>

#include "common/stage_clock.h"
#include "fec/ldpc_kernels.h"

namespace gr::t2mimo {

namespace {

int differing_bits(const Bytes& first, const Bytes& second) {
    int count = 0;
    for (size_t at = 0; at < first.size(); at += 8) {
        count += __builtin_popcountll(load_big_endian(&first[at]) ^ load_big_endian(&second[at]));
    }
    return count;
}

}  // namespace

FecEncoder::FecEncoder(const FecCode& code)
    : code_(code), bch_(Bch::of(code)), ldpc_(code), codeword_(code.length / 8) {}

Span<const uint8_t> FecEncoder::encode(Span<const uint8_t> message) {
    std::copy_n(message.begin(), code_.k_bch / 8, codeword_.begin());
    bch_.encode(codeword_);
    lap("bch_encoder");
    ldpc_.encode(codeword_);
    lap("ldpc_encoder");
    return codeword_;
}

FecDecoder::FecDecoder(const FecCode& code)
    : code_(code),
      bch_(Bch::of(code)),
      ldpc_(code),
      decided_(round_up(code.k_ldpc / 8, 8)),
      received_(decided_.size()) {}

FecOutcome FecDecoder::decode(Span<const SoftBit> channel, int iteration_limit,
                              Span<uint8_t> message, bool resume) {
    if (resume) {
        ldpc_.resume(channel);
    } else {
        ldpc_.start(channel);
        pack_signs(channel.first(code_.k_ldpc), received_.data());
    }
    const LdpcDecoder::Result result = ldpc_.run(iteration_limit);
    ldpc_.decide(decided_);
    lap("ldpc_decoder");
    FecOutcome outcome;
    outcome.iterations = result.iterations;
    outcome.unsatisfied = result.unsatisfied;

    // The few errors that BCH can mend leave few checks failing; with more, its search is wasted.
    constexpr float hopeless = 0.05;
    // Silence decodes to the zero word, which is a codeword but which no scrambled frame equals.
    const bool silent =
        std::all_of(decided_.begin(), decided_.end(), [](uint8_t byte) { return !byte; });
    const auto corrected =
        result.unsatisfied < hopeless && !silent ? bch_.correct(decided_) : std::nullopt;
    std::copy_n(decided_.begin(), code_.k_bch / 8, message.begin());
    lap("bch_decoder");
    if (!corrected) return outcome;
    outcome.good = true;
    outcome.ldpc_errors = *corrected;
    outcome.channel_errors = differing_bits(decided_, received_);
    return outcome;
}

}  // namespace gr::t2mimo
