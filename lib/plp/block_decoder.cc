// SPDX-License-Identifier: GPL-3.0-or-later
#include "plp/block_decoder.h"

#include "common/stage_clock.h"
#include "mimo/combiner.h"
#include "plp/margin.h"

namespace gr::t2mimo {

namespace {

template <class Item>
const Item* as(const ReceivedCell* cells) {
    return reinterpret_cast<const Item*>(cells);
}
template <class Item>
Item* as(ReceivedCell* cells) {
    return reinterpret_cast<Item*>(cells);
}

}  // namespace

void read_block(const PlpTables& tables, Span<const ReceivedCell* const> frames, int block,
                int blocks, int shift, ReceivedCell* cells) {
    const std::vector<CellRun> runs = tables.time.runs(block, blocks, shift);
    if (uses_slots(tables.plp)) {
        const auto slots_at = [&](int delay) { return as<ReceivedSlot>(frames[delay]); };
        read_runs(runs, slots_at, as<ReceivedSlot>(cells));
    } else {
        const auto cells_at = [&](int delay) { return frames[delay]; };
        read_runs(runs, cells_at, cells);
    }
}

BlockDecoder::BlockDecoder(const PlpTables& tables, const DecoderOptions& options)
    : tables_(tables),
      decoder_(tables, options),
      interleaved_(tables.format.cells * values_per_place(tables.plp)),
      combined_(tables.plp.scheme == Scheme::diversity ? tables.format.cells : 0),
      slots_(combined_.size()) {}

// Both deinterleavers are one pass, so that the scattering overlaps the wait for memory.
void BlockDecoder::read(Span<const ReceivedCell* const> frames, int block, int blocks) {
    const std::vector<CellRun> runs = tables_.runs(block, blocks);
    const Span<ReceivedCell> cells = decoder_.cells();
    if (std::any_of(runs.begin(), runs.end(), [&](CellRun run) { return !frames[run.delay]; })) {
        std::fill(cells.begin(), cells.end(), ReceivedCell{});
        std::fill(slots_.begin(), slots_.end(), ReceivedSlot{});
    }
    if (uses_slots(tables_.plp)) {
        visit_runs(
            runs, [&](int delay) { return as<ReceivedSlot>(frames[delay]); },
            [order = tables_.cell_order.data(),
             to = slots_.empty() ? as<ReceivedSlot>(cells.data()) : slots_.data()](
                size_t place, const ReceivedSlot& slot) { to[order[place]] = slot; });
    } else {
        visit_runs(
            runs, [&](int delay) { return frames[delay]; },
            [order = tables_.folded.data(), to = as<ReceivedComponent>(cells.data())](
                size_t place, const ReceivedCell& cell) {
                const size_t i = order[2 * place], q = order[2 * place + 1];
                to[i] = cell.i, to[q] = cell.q;
            });
    }
    if (tables_.plp.scheme == Scheme::diversity) {
        combine_diversity(tables_.precoder, slots_.data(), tables_.phases(block), combined_.data());
        scatter(tables_.components, as<ReceivedComponent>(combined_.data()),
                as<ReceivedComponent>(cells.data()));
    }
    lap("time_and_cell_deinterleavers");
}

bool BlockDecoder::decode(Span<const ReceivedCell* const> frames, int block, int blocks,
                          bool reduced_effort, Span<uint8_t> baseband, Span<FecOutcome> outcomes) {
    read(frames, block, blocks);
    return decode(block, blocks, reduced_effort, baseband, outcomes);
}

// Every field of a cell or a slot is an amplitude over that of the noise.
void BlockDecoder::scale_noise(float factor) {
    const float scale = 1 / std::sqrt(factor);
    for (auto& [i, q] : decoder_.cells()) {
        for (BFloat16* field : {&i.value, &i.gain, &q.value, &q.gain}) *field = *field * scale;
    }
}

double BlockDecoder::margin() {
    return noise_margin(tables_.plp, decoder_.cells(), tables_.plp.scheme == Scheme::mimo);
}

void BlockDecoder::append_points(int block, size_t most, std::vector<Complex>& points) {
    const ReceivedCell* const cells = decoder_.cells().data();
    for (int place = 0; place < tables_.format.cells && points.size() < most; ++place) {
        if (tables_.plp.scheme != Scheme::mimo) {
            points.push_back(equalised(cells[place]));
            continue;
        }
        const auto pair = separated(as<ReceivedSlot>(cells)[place],
                                    tables_.precoder.matrices()[tables_.phases(block)[place]]);
        points.insert(points.end(), pair.begin(), pair.end());
    }
}

void BlockDecoder::measure(Span<const ReceivedCell* const> frames, Span<const uint8_t> baseband,
                           int block, int blocks, ErrorPowers& powers) {
    read_block(tables_, frames, block, blocks, tables_.shift(block, blocks), interleaved_.data());
    if (!encoder_) encoder_.emplace(tables_);
    const Complex* sent = encoder_->encode(baseband, block, blocks).data();
    const auto add_weighted = [&](Complex value, Complex expected) {
        powers.weighted_signal += std::norm(expected);
        powers.weighted_error += std::norm(value - expected);
        ++powers.values;
    };
    const auto add_equalised = [&](Complex value, Complex expected) {
        powers.signal += std::norm(expected);
        powers.error += std::norm(value - expected);
    };
    for (int place = 0; place < tables_.format.cells; ++place) {
        if (!uses_slots(tables_.plp)) {
            const auto [i, q] = interleaved_[place];
            if (!i.gain) continue;
            add_weighted({i.value, q.value}, sent[place] * float(i.gain));
            add_equalised(equalised(interleaved_[place]), sent[place]);
            continue;
        }
        const ReceivedSlot& slot = as<ReceivedSlot>(interleaved_.data())[place];
        if (!slot.r11) continue;
        const Complex z1 = sent[2 * place], z2 = sent[2 * place + 1], r12(slot.r12_re, slot.r12_im);
        const Complex y1(slot.y1_re, slot.y1_im), expected = float(slot.r11) * z1 + r12 * z2;
        add_weighted(y1, expected);
        if (slot.r22) add_weighted({slot.y2_re, slot.y2_im}, float(slot.r22) * z2);
        if (slot.r22 && streams_of(tables_.plp) == 2) {
            const auto [first, second] = equalised(slot);
            add_equalised(first, z1), add_equalised(second, z2);
        } else {
            // The antennas cannot or need not be told apart, so their sum is the cell.
            const float gain = std::hypot(float(slot.r11), std::abs(r12));
            add_equalised(y1 / gain, expected / gain);
        }
    }
}

}  // namespace gr::t2mimo
