// SPDX-License-Identifier: GPL-3.0-or-later
#include "plp/block_encoder.h"

#include "common/stage_clock.h"

namespace gr::t2mimo {

void write_block(const PlpTables& tables, Span<Complex* const> frames, int block, int blocks,
                 int shift, const Complex* cells) {
    const std::vector<CellRun> runs = tables.time.runs(block, blocks, shift);
    if (uses_slots(tables.plp)) {
        write_runs(runs, reinterpret_cast<const Slot*>(cells),
                   [&](int delay) { return reinterpret_cast<Slot*>(frames[delay]); });
    } else {
        write_runs(runs, cells, [&](int delay) { return frames[delay]; });
    }
    lap("time_interleaver");
}

BlockEncoder::BlockEncoder(const PlpTables& tables)
    : tables_(tables),
      encoders_{FecEncoder(tables.format.codewords.front().code),
                FecEncoder(tables.format.codewords.back().code)},
      bits_(*tables.plp.code_length),
      planes_(tables.plp),
      words_(tables.format.cells * streams_of(tables.plp)),
      reordered_(words_.size()),
      points_(words_.size()),
      cells_(tables.format.cells * values_per_place(tables.plp)),
      slots_(uses_slots(tables.plp) ? tables.format.cells : 0) {}

Span<const Complex> BlockEncoder::encode(Span<const uint8_t> baseband, int block, int blocks) {
    return modulate(cell_words(baseband), block, blocks);
}

Span<const uint8_t> BlockEncoder::cell_words(Span<const uint8_t> baseband) {
    int index = 0;
    for (const Codeword& codeword : tables_.format.codewords) {
        spread_bits(encoders_[codeword.stream].encode(baseband), bits_.data());
        tables_.bits.interleave(index++, bits_.data(), planes_);
        baseband = baseband.subspan(codeword.code.k_bch / 8);
    }
    tables_.bits.pack_words(planes_, words_);
    lap("cell_demux");
    return words_;
}

void BlockEncoder::map(Span<const uint8_t> words, int block, int blocks, Span<Complex> points) {
    if (tables_.plp.cell_order == CellOrder::random_first) {
        tables_.random.interleave(tables_.time.index_in_ti_block(block, blocks), words.data(),
                                  reordered_.data());
        words = reordered_;
    }
    tables_.mapper.map(words, points);
    lap("mapper");
}

void BlockEncoder::spread(const Complex* points, int block, Complex* cells) {
    if (!tables_.plp.slot_delays.empty()) {
        tables_.precoder.apply_before_delays(points, tables_.phases(block), slots_.data());
        points = &slots_[0].z1;
    } else if (tables_.plp.scheme == Scheme::mimo) {
        std::copy_n(points, tables_.words(), cells);
        return;
    }
    gather(tables_.components, reinterpret_cast<const float*>(points),
           reinterpret_cast<float*>(cells));
}

Span<const Complex> BlockEncoder::modulate(Span<const uint8_t> words, int block, int blocks) {
    const Plp& plp = tables_.plp;
    map(words, block, blocks, points_);
    if (!uses_slots(plp)) {
        gather(tables_.folded, reinterpret_cast<const float*>(points_.data()),
               reinterpret_cast<float*>(cells_.data()));
    } else {
        const bool spreads = plp.scheme == Scheme::diversity || !plp.slot_delays.empty();
        if (spreads) spread(points_.data(), block, cells_.data());
        tables_.precoder.apply((spreads ? cells_ : points_).data(), tables_.phases(block),
                               slots_.data());
        lap("mimo_precoder");
        gather(tables_.cell_order, slots_.data(), reinterpret_cast<Slot*>(cells_.data()));
    }
    lap("cell_interleaver");
    return cells_;
}

}  // namespace gr::t2mimo
