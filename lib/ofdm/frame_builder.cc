// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/frame_builder.h"

#include <algorithm>
#include <cstring>
#include <numeric>

#include "mimo/alamouti.h"
#include "mode/tables.h"
#include "params/block_format.h"

namespace gr::t2mimo {

FrameBuilder::FrameBuilder(const Mode& mode)
    : mode_(mode), post_code_(mode.parameters(), l1_sizes_of(mode).post) {
    constexpr int period = 32767;
    for (uint8_t bit : prbs(period)) dummy_.emplace_back(1 - 2 * bit);
}

void FrameBuilder::place(AddressRange range, const CellSource& source, size_t offset, bool slots) {
    for (const FrameCells run : addresses_of(mode_).runs(range)) {
        pieces_.push_back({run, source, offset, slots});
        offset += run.count * (1 + slots);
    }
}

void FrameBuilder::place_l1(const L1Bits& l1, int bias_cells) {
    std::vector<Complex> cells = pre_code_.encode(l1.pre);
    const std::vector<Complex> post = post_code_.encode(l1.post);
    cells.insert(cells.end(), post.begin(), post.end());
    if (mode_->profile == Profile::extended) {
        l1_ = std::move(cells);
        pieces_.push_back({{0, l1_pre_cells}, stored_cells(l1_.data())});
        pieces_.push_back({{l1_pre_cells, l1_sizes_of(mode_).post.cells},
                           stored_cells(l1_.data()),
                           l1_pre_cells,
                           mode_->l1_scheme == Scheme::mimo});
        return;
    }

    extend_l1_constellations(mode_.parameters(), cells);
    const int rows = p2_symbols(mode_->fft), width = cells.size() / rows;
    l1_.resize(cells.size());
    for (size_t index = 0; index < cells.size(); ++index)
        l1_[index % rows * width + index / rows] = cells[index];
    for (int row = 0; row < rows; ++row)
        pieces_.push_back(
            {{addresses_of(mode_).l1_cell(row), width}, stored_cells(&l1_[row * width])});

    if (!bias_cells) return;
    // Clause 8.3.6.3.1.
    const Complex wanted =
        -std::accumulate(cells.begin(), cells.end(), Complex()) / float(rows * bias_cells);
    balance_.assign(bias_cells, wanted / std::max(1.f, std::abs(wanted)));
    for (const AddressRange range : addresses_of(mode_).bias_cells(bias_cells))
        place(range, stored_cells(balance_.data()));
}

// Clause 8.3.8.
void FrameBuilder::fill(std::vector<AddressRange> used) {
    used.push_back({addresses_of(mode_).size(), 0});
    std::sort(used.begin(), used.end(),
              [](AddressRange a, AddressRange b) { return a.start < b.start; });
    int address = 0, phase = 0;
    for (const AddressRange range : used) {
        while (address < range.start) {
            const int count = std::min<int>(range.start - address, dummy_.size() - phase);
            place({address, count}, stored_cells(&dummy_[phase]));
            address += count;
            phase = (phase + count) % dummy_.size();
        }
        address = std::max(address, range.start + range.count);
    }
}

void FrameBuilder::begin(const L1Bits& l1, const Allocation& allocation,
                         const std::vector<CellSource>& plp_cells, const ExtraCells& extra) {
    extra_ = extra;
    const auto place_run = [&](const ValueRun& run) {
        const AddressRange range{run.start, int(run.values.size())};
        place(range, stored_cells(run.values.data()));
        return range;
    };
    pieces_.clear();
    for (const ValueRun& run : extra_.arbitrary) place_run(run);
    overlays_ = std::exchange(pieces_, {});

    const int bias_cells = extra.bias_cells ? extra.bias_cells : mode_->bias_cells;
    place_l1(l1, bias_cells);
    std::vector<AddressRange> used = addresses_of(mode_).bias_cells(bias_cells);
    used.push_back(place_run(extra_.auxiliary));
    for (size_t plp = 0; plp < plp_cells.size(); ++plp) {
        const bool slots = uses_slots(mode_->plps[plp]);
        if (!plp_cells[plp]) continue;
        size_t offset = 0;
        for (const AddressRange range : plp_ranges(mode_, allocation, plp)) {
            place(range, plp_cells[plp], offset, slots);
            used.push_back(range);
            offset += range.count * (1 + slots);
        }
    }
    fill(std::move(used));
    std::sort(pieces_.begin(), pieces_.end(),
              [](const Piece& a, const Piece& b) { return a.first < b.first; });
}

void FrameBuilder::build(int index, Complex* first, Complex* second) {
    const Symbol& symbol = layout_of(mode_).symbols()[index];
    const int begin = symbol.first_cell, end = begin + symbol.cells();
    const bool paired = layout_of(mode_).paired(index);
    std::fill(first + symbol.map->active_cells, first + symbol.cells(), 0);

    auto from = std::upper_bound(pieces_.begin(), pieces_.end(), begin,
                                 [](int cell, const Piece& piece) { return cell < piece.first; });
    // Writes the part of a piece that lies in this symbol, if it is of the kind that is wanted.
    const auto write = [&](const Piece& piece, bool slots) {
        const int start = std::max(begin, piece.first), at = start - begin,
                  count = std::min(end, piece.first + piece.count) - start;
        if (count <= 0 || piece.slots != slots) return;
        if (slots) slots_.resize(std::max<size_t>(slots_.size(), 2 * count));
        const Complex* const values =
            piece.source(piece.offset + (start - piece.first) * (1 + slots), count * (1 + slots),
                         slots ? slots_.data() : first + at);
        if (!slots) {
            if (values != first + at) std::copy_n(values, count, first + at);
            return;
        }
        for (int slot = 0; slot < count; ++slot) {
            std::memcpy(first + at + slot, values + 2 * slot, sizeof(Complex));
            std::memcpy(second + at + slot, values + 2 * slot + 1, sizeof(Complex));
        }
        // The dummy cell that evens out an odd number of slots has no partner.
        if ((at + count) % 2) second[at + count] = 0;
    };
    const auto write_pieces = [&](bool slots) {
        for (auto piece = from - 1; piece != pieces_.end() && piece->first < end; ++piece)
            write(*piece, slots);
    };
    write_pieces(false);
    for (const Piece& piece : overlays_) write(piece, false);
    if (!paired) return;
    alamouti_partner({first, size_t(symbol.cells())}, second);
    write_pieces(true);
}

}  // namespace gr::t2mimo
