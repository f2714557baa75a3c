// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/fec.h"

#include <algorithm>

#include "common/stage_clock.h"

namespace gr::t2mimo {

namespace {

int differing_bits(const Buffer<uint8_t>& first, const Buffer<uint8_t>& second) {
    int count = 0;
    for (size_t at = 0; at < first.size(); at += 8) {
        const int unused = 8 * std::max<int>(0, at + 8 - first.size());
        uint64_t bits = (load_big_endian(&first[at]) ^ load_big_endian(&second[at])) >> unused;
        // Without an instruction for it, the built-in count is a slow call.
        bits -= bits >> 1 & 0x5555555555555555;
        bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333);
        count += ((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56;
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

FecDecoder::FecDecoder(const FecCode& code) : code_(code), bch_(Bch::of(code)), ldpc_(code) {}

// Silence decodes to the zero word, which is a codeword but which no scrambled frame equals.
bool FecDecoder::is_silent() const {
    return std::all_of(decided_.begin(), decided_.end(), [](uint8_t byte) { return !byte; });
}

// BCH tells when to stop: it costs a fraction of an iteration, and does not wait for parity bits.
void FecDecoder::search(int iteration_limit, FecOutcome& outcome) {
    // Giving up on a block that has stopped improving keeps a weak signal from costing real time.
    constexpr int patience = 6;
    constexpr float nearly_done = 0.05;
    float fewest = 1;
    for (int last_gain = 0;; ++outcome.iterations) {
        const bool last =
            outcome.iterations == iteration_limit || outcome.iterations - last_gain > patience;
        if (last || outcome.unsatisfied < nearly_done) {
            ldpc_.decide(decided_);
            outcome.good = bch_.is_codeword(decided_) && !is_silent();
        }
        if (last || outcome.good) return;
        outcome.unsatisfied = ldpc_.iterate();
        if (outcome.unsatisfied < 0.98f * fewest) {
            fewest = outcome.unsatisfied;
            last_gain = outcome.iterations;
        }
    }
}

FecOutcome FecDecoder::decode(Span<const SoftBit> channel, int iteration_limit,
                              Span<uint8_t> message, bool resume) {
    if (resume) {
        ldpc_.resume(channel);
    } else {
        ldpc_.start(channel);
        ldpc_.decide(received_);
    }
    FecOutcome outcome;
    search(iteration_limit, outcome);

    // The few errors that BCH can mend leave few checks failing; with more, its search is wasted.
    constexpr float hopeless = 0.01;
    if (!outcome.good && outcome.unsatisfied < hopeless) {
        const std::optional<int> corrected = bch_.correct(decided_);
        outcome.good = corrected && !is_silent();
        outcome.ldpc_errors = corrected.value_or(0);
    }
    std::copy_n(decided_.begin(), code_.k_bch / 8, message.begin());
    if (outcome.good) outcome.channel_errors = differing_bits(decided_, received_);
    lap("fec_decoder");
    return outcome;
}

}  // namespace gr::t2mimo
