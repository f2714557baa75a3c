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
      decoder_(tables_, options) {}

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

void CellLink::receive(Batch batch, const Reception& reception, Span<uint8_t> baseband,
                       Span<FecOutcome> outcomes) {
    require(reception.noise > 0 && std::isfinite(reception.noise),
            "the noise power must be a positive number");
    combine(reception, places(batch));
    lap("other");
    const size_t bytes = tables_.format.baseband_bytes, codewords = tables_.format.codewords.size();
    std::vector<const ReceivedCell*> frames(frame_interleaver_depth(tables_.plp) + 1);
    for (int frame = 0, done = 0; frame < batch.frames; ++frame) {
        for (size_t delay = 0; delay < frames.size(); ++delay)
            frames[delay] = &received_[(frame + delay) % batch.frames * frame_size(batch)];
        for (int block = 0; block < batch.blocks; ++block, ++done)
            decoder_.decode(frames, block, batch.blocks, false,
                            baseband.subspan(done * bytes, bytes),
                            outcomes.subspan(done * codewords, codewords));
    }
}

}  // namespace gr::t2mimo
