// SPDX-License-Identifier: GPL-3.0-or-later
#include "plp/cell_link.h"

#include <tuple>

#include "common/huge_pages.h"
#include "common/stage_clock.h"
#include "common/text.h"
#include "mimo/alamouti.h"
#include "mimo/combiner.h"
#include "params/rules.h"

namespace gr::t2mimo {

namespace {

std::array<float, 2> amplitudes_of(const Mode& mode, int index) {
    const Plp& plp = mode.plp(index);
    if (plp.scheme == Scheme::siso) return {1, 0};
    const std::vector<float> power =
        antenna_power(mode.carrier_of(index).first.parameters(), 2, plp.power);
    const float total = power[0] + power[1];
    return {std::sqrt(power[0] / total), std::sqrt(power[1] / total)};
}

}  // namespace

CellLink::CellLink(const Mode& mode, int plp, const DecoderOptions& options)
    : tables_(mode, plp),
      amplitudes_(amplitudes_of(mode, plp)),
      encoder_(tables_),
      decoder_(tables_, options),
      planes_(tables_.plp),
      reordered_(tables_.plp) {}

size_t CellLink::places(Batch batch) const {
    const Plp& plp = tables_.plp;
    require(batch.frames > 0, "there must be at least one interleaving frame");
    require(batch.blocks > 0 && batch.blocks <= plp.blocks,
            "an interleaving frame of this PLP has 1 to ", plp.blocks, " FEC blocks, not ",
            batch.blocks);
    const size_t count = size_t(batch.frames) * batch.blocks * tables_.format.cells;
    return count + (plp.scheme == Scheme::miso ? count % 2 : 0);
}

size_t CellLink::frame_size(Batch batch) const {
    return size_t(batch.blocks) * tables_.format.cells * values_per_place(tables_.plp);
}

void CellLink::transmit(Batch batch, Span<const uint8_t> baseband, Complex* sent) {
    const size_t count = places(batch), bytes = tables_.format.baseband_bytes;
    resize_on_huge_pages(cells_, count * values_per_place(tables_.plp));
    cells_.back() = 0;  // What MISO may have added.
    lap("other");
    std::vector<Complex*> frames(frame_interleaver_depth(tables_.plp) + 1);
    for (int frame = 0; frame < batch.frames; ++frame) {
        for (size_t delay = 0; delay < frames.size(); ++delay)
            frames[delay] = &cells_[(frame + delay) % batch.frames * frame_size(batch)];
        for (int block = 0; block < batch.blocks; ++block, baseband = baseband.subspan(bytes))
            write_block(tables_, frames, block, batch.blocks, tables_.shift(block, batch.blocks),
                        encoder_.encode(baseband.first(bytes), block, batch.blocks).data());
    }
    if (antennas() == 1) {
        std::copy(cells_.begin(), cells_.end(), sent);
        return;
    }
    const bool miso = tables_.plp.scheme == Scheme::miso;
    if (miso) {
        partners_.resize(count);
        alamouti_partner(cells_, partners_.data());
    }
    for (size_t place = 0; place < count; ++place) {
        *sent++ = amplitudes_[0] * cells_[miso ? place : 2 * place];
        *sent++ = amplitudes_[1] * (miso ? partners_[place] : cells_[2 * place + 1]);
    }
}

void CellLink::combine(const Reception& reception, size_t places) {
    const int rows = reception.antennas, columns = antennas();
    const float scale = 1 / std::sqrt(reception.noise);
    std::vector<Complex> values(rows), channel(rows * columns);
    const auto load = [&](size_t place) {
        const Complex* gains = reception.gains + place * rows * columns;
        for (int row = 0; row < rows; ++row) {
            values[row] = scale * reception.values[place * rows + row];
            for (int column = 0; column < columns; ++column)
                channel[row * columns + column] = scale * amplitudes_[column] * *gains++;
        }
    };
    const auto cell_at = [&](size_t place) {
        load(place);
        return combined_cell(values, channel.data());
    };
    const auto slot_at = [&](size_t place) {
        load(place);
        return triangular_slot(values, channel.data());
    };
    resize_on_huge_pages(received_, places * values_per_place(tables_.plp));
    if (uses_slots(tables_.plp)) {
        auto* slots = reinterpret_cast<ReceivedSlot*>(received_.data());
        for (size_t place = 0; place < places; ++place) slots[place] = slot_at(place);
    } else if (tables_.plp.scheme == Scheme::miso) {
        for (size_t place = 0; place < places; place += 2)
            std::tie(received_[place], received_[place + 1]) =
                alamouti_cells(slot_at(place), slot_at(place + 1));
    } else {
        for (size_t place = 0; place < places; ++place) received_[place] = cell_at(place);
    }
}

template <class Visit>
void CellLink::read_blocks(Batch batch, const Reception& reception, Visit visit) {
    require(reception.noise > 0 && std::isfinite(reception.noise),
            "the noise power must be a positive number");
    combine(reception, places(batch));
    lap("other");
    std::vector<const ReceivedCell*> frames(frame_interleaver_depth(tables_.plp) + 1);
    for (int frame = 0, done = 0; frame < batch.frames; ++frame) {
        for (size_t delay = 0; delay < frames.size(); ++delay)
            frames[delay] = &received_[(frame + delay) % batch.frames * frame_size(batch)];
        for (int block = 0; block < batch.blocks; ++block, ++done) {
            decoder_.read(frames, block, batch.blocks);
            visit(block, done);
        }
    }
}

void CellLink::receive(Batch batch, const Reception& reception, Span<uint8_t> baseband,
                       Span<FecOutcome> outcomes) {
    const size_t bytes = tables_.format.baseband_bytes, codewords = tables_.format.codewords.size();
    read_blocks(batch, reception, [&](int block, size_t done) {
        decoder_.decode(block, batch.blocks, false, baseband.subspan(done * bytes, bytes),
                        outcomes.subspan(done * codewords, codewords));
    });
}

void CellLink::to_words(const BitPlanes& planes, int block, int blocks, int8_t* bits) {
    if (tables_.plp.cell_order != CellOrder::random_first) return planes.to_words(bits);
    const int r = tables_.time.index_in_ti_block(block, blocks);
    for (int plane = 0; plane < planes.planes(); ++plane)
        tables_.random.interleave(r, planes[plane], reordered_[plane]);
    reordered_.to_words(bits);
}

const BitPlanes& CellLink::from_words(const int8_t* bits, int block, int blocks) {
    reordered_.from_words(bits);
    if (tables_.plp.cell_order != CellOrder::random_first) return reordered_;
    const int r = tables_.time.index_in_ti_block(block, blocks);
    for (int plane = 0; plane < planes_.planes(); ++plane)
        tables_.random.deinterleave(r, reordered_[plane], planes_[plane]);
    return planes_;
}

void CellLink::coded_bits(Batch batch, Span<const uint8_t> baseband, int8_t* bits) {
    const size_t bytes = tables_.format.baseband_bytes;
    for (int done = 0; done < batch.frames * batch.blocks; ++done) {
        encoder_.cell_words(baseband.subspan(done * bytes, bytes));
        to_words(encoder_.bits(), done % batch.blocks, batch.blocks, bits + done * block_bits());
    }
}

void CellLink::demap(Batch batch, const Reception& reception, const SoftBit* priors,
                     SoftBit* soft_bits) {
    read_blocks(batch, reception, [&](int block, size_t done) {
        const size_t first = done * block_bits();
        const BitPlanes* known =
            priors ? &from_words(priors + first, block, batch.blocks) : nullptr;
        to_words(cell_decoder().demap(block, batch.blocks, known), block, batch.blocks,
                 soft_bits + first);
    });
}

void CellLink::decode(Batch batch, const SoftBit* soft_bits, Span<uint8_t> baseband,
                      Span<FecOutcome> outcomes, SoftBit* feedback) {
    const size_t bytes = tables_.format.baseband_bytes, codewords = tables_.format.codewords.size();
    for (int done = 0; done < batch.frames * batch.blocks; ++done) {
        const int block = done % batch.blocks;
        const size_t first = done * block_bits();
        const BitPlanes& priors = cell_decoder().decode(
            from_words(soft_bits + first, block, batch.blocks),
            baseband.subspan(done * bytes, bytes), outcomes.subspan(done * codewords, codewords));
        to_words(priors, block, batch.blocks, feedback + first);
    }
}

}  // namespace gr::t2mimo
