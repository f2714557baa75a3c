// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/address_map.h"

#include <algorithm>

#include "common/text.h"

namespace gr::t2mimo {

AddressMap::AddressMap(const ModeParameters& mode, const FrameLayout& layout, const L1Sizes& l1)
    : plp_ranges_(mode.subframes.size(), {0, 0}),
      l1_rows_(mode.profile == Profile::extended ? 1 : p2_symbols(mode.fft)),
      p2_width_(layout.symbols()[0].cells()),
      l1_symbols_(p2_symbols(mode.fft)),
      alignment_(layout.streams()) {
    const auto& symbols = layout.symbols();
    const bool zigzag = mode.profile != Profile::extended;
    require(!zigzag || (l1.cells() <= layout.p2_cells() && l1.cells() % l1_rows_ == 0), "L1 needs ",
            l1.cells(), " cells and P2 has ", layout.p2_cells(),
            "; use fewer PLPs or a denser l1_constellation");

    for (const Symbol& symbol : symbols) {
        const int index = &symbol - symbols.data();
        const bool p2 = symbol.kind == SymbolKind::p2;
        const int taken = zigzag ? p2 * l1.cells() / l1_rows_
                                 : std::clamp(l1.cells() - symbol.first_cell, 0, symbol.cells());
        if (taken && !p2) {
            require(symbol.group == 0 && symbol.kind == SymbolKind::normal &&
                        !symbol.after_agc_preamble,
                    "L1 overflows P2, so the first sub-frame must have P2's antennas, no starting "
                    "symbol or AGC preamble, and room for the signalling PLP");
            l1_symbols_ = index + 1;
        }
        const int count = symbol.map->active_cells - taken;
        if (p2) p2_room_ = count;
        if (const int subframe = layout.group_of(index).subframe; subframe >= 0) {
            if (!plp_ranges_[subframe].count) plp_ranges_[subframe].start = size_;
            plp_ranges_[subframe].count += count;
        }
        if (!runs_.empty() &&
            runs_.back().first + runs_.back().count == symbol.first_cell + taken) {
            runs_.back().count += count;
        } else {
            runs_.push_back({symbol.first_cell + taken, count});
            run_addresses_.push_back(size_);
        }
        size_ += count;
    }
    require(l1.cells() <= layout.cells(), "L1 does not fit into the frame");
    if (mode.bias_cells) {
        const int end = bias_cells(mode.bias_cells).back().start + mode.bias_cells;
        plp_ranges_[0] = {end, plp_ranges_[0].count - end};
    }

    for (AddressRange& range : plp_ranges_) range.count -= range.count % alignment_;
}

std::vector<AddressRange> AddressMap::bias_cells(int count) const {
    std::vector<AddressRange> ranges;
    if (!count) return ranges;
    require(count <= p2_room_, "bias_cells is ", count, "; a P2 symbol has room for ", p2_room_);
    for (int row = 0; row < l1_rows_; ++row) ranges.push_back({row * p2_room_, count});
    return ranges;
}

std::vector<FrameCells> AddressMap::runs(AddressRange range) const {
    std::vector<FrameCells> found;
    size_t run = std::upper_bound(run_addresses_.begin(), run_addresses_.end(), range.start) -
                 run_addresses_.begin() - 1;
    for (; range.count > 0 && run < runs_.size(); ++run) {
        const int skipped = range.start - run_addresses_[run];
        const int count = std::min(range.count, runs_[run].count - skipped);
        if (count <= 0) continue;
        found.push_back({runs_[run].first + skipped, count});
        range = {range.start + count, range.count - count};
    }
    return found;
}

}  // namespace gr::t2mimo
