// SPDX-License-Identifier: GPL-3.0-or-later
#include "plp/cell_decoder.h"

#include "common/stage_clock.h"

namespace gr::t2mimo {

CellDecoder::CellDecoder(const PlpTables& tables, const DecoderOptions& options)
    : tables_(tables),
      options_(options),
      demapper_(tables.plp),
      cells_(tables.format.cells * streams_of(tables.plp) + Demapper::overrun),
      soft_bits_(tables.plp),
      priors_(tables.plp),
      spare_(tables.plp),
      codeword_(*tables.plp.code_length) {
    check_options(options);
    for (const Codeword& codeword : tables.format.codewords) decoders_.emplace_back(codeword.code);
}

void CellDecoder::demap(int block, int blocks, DemapMethod method, bool with_priors) {
    const auto run = [&](const BitPlanes& priors, BitPlanes& soft_bits) {
        const BitPlanes* const known = with_priors ? &priors : nullptr;
        if (own_demapper) return own_demapper(input(block), known, soft_bits);
        demapper_.demap(input(block), method, known, soft_bits);
    };
    if (tables_.plp.cell_order != CellOrder::random_first) return run(priors_, soft_bits_);
    const int r = tables_.time.index_in_ti_block(block, blocks);
    for (int plane = 0; with_priors && plane < priors_.planes(); ++plane)
        tables_.random.interleave(r, priors_[plane], soft_bits_[plane]);
    run(soft_bits_, spare_);
    for (int plane = 0; plane < spare_.planes(); ++plane)
        tables_.random.deinterleave(r, spare_[plane], soft_bits_[plane]);
}

const BitPlanes& CellDecoder::demap(int block, int blocks, const BitPlanes* priors) {
    DemapChoice choice = demapper_.choose(options_.detector, input(block));
    // With no second chance, a search that seemed unnecessary is the safer way.
    choice.first.kind = choice.later.kind;
    if (priors) priors_ = *priors;
    demap(block, blocks, priors ? choice.later : choice.first, priors);
    return soft_bits_;
}

const BitPlanes& CellDecoder::decode(const BitPlanes& soft_bits, Span<uint8_t> baseband,
                                     Span<FecOutcome> outcomes) {
    soft_bits_ = soft_bits;
    std::fill(outcomes.begin(), outcomes.end(), FecOutcome{});
    decode_codewords(false, options_.ldpc_iterations, baseband, outcomes);
    gather_priors(baseband, outcomes);
    return priors_;
}

void CellDecoder::gather_priors(Span<const uint8_t> baseband, Span<const FecOutcome> outcomes) {
    for (size_t index = 0; index < decoders_.size(); ++index) {
        const FecCode& code = tables_.format.codewords[index].code;
        if (outcomes[index].good) {
            spread_bits(FecEncoder(code).encode(baseband), codeword_.data());
            for (SoftBit& bit : codeword_) bit = bit ? -soft_bit_limit : soft_bit_limit;
        } else {
            decoders_[index].extrinsic(codeword_);
        }
        tables_.bits.interleave(index, codeword_.data(), priors_);
        baseband = baseband.subspan(code.k_bch / 8);
    }
    lap("feedback");
}

/// Returns the sum of the shares of unsatisfied checks in the codewords that still fail.
float CellDecoder::decode_codewords(bool resume, int iterations, Span<uint8_t> baseband,
                                    Span<FecOutcome> outcomes) {
    float unsatisfied = 0;
    for (size_t index = 0; index < decoders_.size(); ++index) {
        FecOutcome& outcome = outcomes[index];
        if (!outcome.good) {
            const int earlier = outcome.iterations;
            tables_.bits.deinterleave(index, soft_bits_, codeword_.data());
            lap("cell_mux");
            outcome = decoders_[index].decode(codeword_, iterations, baseband, resume);
            outcome.iterations += earlier;
        }
        if (!outcome.good) unsatisfied += outcome.unsatisfied;
        baseband = baseband.subspan(tables_.format.codewords[index].code.k_bch / 8);
    }
    return unsatisfied;
}

bool CellDecoder::decode(int block, int blocks, bool reduced_effort, Span<uint8_t> baseband,
                         Span<FecOutcome> outcomes) {
    // Ten iterations suffice with about 1 dB to spare; three confirm that a block is hopeless.
    constexpr int reduced_iterations = 10, hopeless_iterations = 3;
    // A pass that leaves more than this share of the failing checks has stalled.
    constexpr float enough_progress = 0.97;
    DemapChoice choice = demapper_.choose(options_.detector, input(block));
    // The cheap first guess is safe only where a later pass can make up for it.
    if (options_.passes == 1 && !choice.hopeless) choice.first.kind = choice.later.kind;
    const int iterations =
        std::min(options_.ldpc_iterations, choice.hopeless  ? hopeless_iterations
                                           : reduced_effort ? reduced_iterations
                                                            : options_.ldpc_iterations);
    std::fill(outcomes.begin(), outcomes.end(), FecOutcome{});
    float before = outcomes.size();
    for (int pass = 0; pass < options_.passes; ++pass) {
        if (pass) gather_priors(baseband, outcomes);
        demap(block, blocks, pass ? choice.later : choice.first, pass);
        lap("demapper");
        const float unsatisfied = decode_codewords(pass, iterations, baseband, outcomes);
        if (choice.hopeless || std::all_of(outcomes.begin(), outcomes.end(),
                                           [](const FecOutcome& outcome) { return outcome.good; }))
            break;
        if (reduced_effort) return true;
        if (!choice.gains_from_feedback || unsatisfied >= enough_progress * before) break;
        before = unsatisfied;
    }
    return false;
}

}  // namespace gr::t2mimo
