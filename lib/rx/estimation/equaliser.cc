// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/equaliser.h"

#include "common/stage_clock.h"
#include "mimo/alamouti.h"

namespace gr::t2mimo {

Equaliser::Equaliser(const FrameGrid& grid)
    : grid_(grid),
      whitener_(grid.rejects_interference() ? grid.layout.carriers() : 0),
      carriers_(2 * grid.layout.carriers()) {}

std::optional<SymbolView> Equaliser::view(int antenna, int symbol) {
    std::optional<ChannelEstimator>& own = estimators_[antenna];
    if (!own || !own->range().contains(symbol)) {
        const ChannelEstimator* const shared = grid_.antennas[antenna].estimator_at(symbol);
        if (!shared) return std::nullopt;
        own.emplace(*shared);
    }
    return grid_.antennas[antenna].view(symbol, *own);
}

const ReceivedCell* Equaliser::equalise(int symbol, std::optional<int> only) {
    std::array<SymbolView, 2> views;
    size_t count = 0;
    for (int antenna = 0; antenna < int(grid_.antennas.size()); ++antenna) {
        if (only && antenna != *only) continue;
        if (const auto own = view(antenna, symbol)) views[count++] = *own;
    }
    const bool whiten = grid_.rejects_interference() && count == 2 &&
                        grid_.estimate_whitening(symbol, views, whitener_) < 1;
    lap("channel_estimator");
    const Whitening whitening = whitener_.whitening();
    if (count) {
        t2mimo::equalise({views.data(), count}, whiten ? &whitening : nullptr,
                         grid_.layout.group_of(symbol).antennas, grid_.layout.carriers(),
                         carriers_.data());
    } else {
        std::fill(carriers_.begin(), carriers_.end(), ReceivedCell{});
    }
    lap("equaliser");
    return carriers_.data();
}

const ReceivedCell* Equaliser::demodulate(int symbol, std::optional<int> only) {
    const auto* const slots = reinterpret_cast<const ReceivedSlot*>(equalise(symbol, only));
    if (grid_.layout.group_of(symbol).antennas == 1 || grid_.layout.paired(symbol))
        return carriers_.data();
    // A cell is half a slot, so it overwrites none that is still needed.
    const std::vector<uint16_t>& data = grid_.layout.symbols()[symbol].map->data;
    for (size_t p = 0; p < data.size(); p += 2) {
        ReceivedSlot pair[2];
        for (const int half : {0, 1})
            std::memcpy(&pair[half], &slots[data[p + half]], sizeof *pair);
        std::tie(carriers_[data[p]], carriers_[data[p + 1]]) = alamouti_cells(pair[0], pair[1]);
    }
    lap("equaliser");
    return carriers_.data();
}

}  // namespace gr::t2mimo
