// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/frame_grid.h"

#include <numeric>

#include "common/stage_clock.h"
#include "mimo/alamouti.h"
#include "params/numerology.h"

namespace gr::t2mimo {

namespace {

/// Whitening is worth its cost if it takes out a tenth of an antenna's noise.
constexpr float worthwhile_residual = 0.9;

template <class Item>
void permute(const Item* carriers, Span<const uint16_t> data, const uint16_t* sources,
             Item* cells) {
    for (size_t p = 0; p < data.size(); ++p)
        std::memcpy(&cells[sources[p]], &carriers[data[p]], sizeof(Item));
}

}  // namespace

FrameGrid::FrameGrid(const ModeParameters& mode, const FrameLayout& frame_layout, int count)
    : layout(frame_layout),
      fft(mode.fft),
      guard(guard_samples(mode.fft, mode.guard)),
      whitener_(count == 2 ? layout.carriers() : 0),
      carriers_(2 * layout.carriers()),
      in_order_(layout.carriers()) {
    while (int(antennas.size()) < count) antennas.emplace_back(layout, fft);
    std::iota(in_order_.begin(), in_order_.end(), 0);
}

bool FrameGrid::found_signal() const {
    return std::any_of(antennas.begin(), antennas.end(),
                       [](const AntennaGrid& antenna) { return !antenna.estimators().empty(); });
}

float FrameGrid::estimate_whitening(int symbol, Span<const SymbolView> views) {
    const std::vector<Pilot>& pilots = layout.symbols()[symbol].map->pilots;
    std::array<std::vector<Complex>, 2> errors;
    for (int antenna = 0; antenna < 2; ++antenna) {
        const ChannelEstimator& estimator = *antennas[antenna].estimator_at(symbol);
        errors[antenna].resize(pilots.size());
        for (size_t pilot = 0; pilot < pilots.size(); ++pilot)
            errors[antenna][pilot] =
                estimator.pilot_error(symbol, pilot, views[antenna]) * views[antenna].weight;
    }
    return whitener_.estimate(pilots, errors[0], errors[1]);
}

void FrameGrid::check_noise_correlation() {
    whitens_ = false;
    if (antennas.size() < 2) return;
    for (const auto& estimator : antennas[0].estimators()) {
        const int symbol = estimator->range().first;
        if (whitens_ || !antennas[1].estimator_at(symbol)) continue;
        const std::array views{*antennas[0].view(symbol), *antennas[1].view(symbol)};
        whitens_ = estimate_whitening(symbol, views) < worthwhile_residual;
    }
}

const ReceivedCell* FrameGrid::equalise(int symbol, std::optional<int> only) {
    std::array<SymbolView, 2> views;
    size_t count = 0;
    for (int antenna = 0; antenna < int(antennas.size()); ++antenna) {
        if (only && antenna != *only) continue;
        if (const auto view = antennas[antenna].view(symbol)) views[count++] = *view;
    }
    const bool whiten = whitens_ && count == 2 && estimate_whitening(symbol, views) < 1;
    lap("channel_estimator");
    const Whitening whitening = whitener_.whitening();
    if (count) {
        t2mimo::equalise({views.data(), count}, whiten ? &whitening : nullptr,
                         layout.group_of(symbol).antennas, layout.carriers(), carriers_.data());
    } else {
        std::fill(carriers_.begin(), carriers_.end(), ReceivedCell{});
    }
    lap("equaliser");
    return carriers_.data();
}

void FrameGrid::demodulate(int symbol, const uint16_t* sources, ReceivedCell* cells,
                           std::optional<int> only) {
    const std::vector<uint16_t>& data = layout.symbols()[symbol].map->data;
    const ReceivedCell* const carriers = equalise(symbol, only);
    const auto* const slots = reinterpret_cast<const ReceivedSlot*>(carriers);
    if (!sources) sources = in_order_.data();
    if (layout.group_of(symbol).antennas == 1) {
        permute(carriers, data, sources, cells);
    } else if (layout.paired(symbol)) {
        permute(slots, data, sources, reinterpret_cast<ReceivedSlot*>(cells));
    } else {
        for (size_t p = 0; p < data.size(); p += 2)
            std::tie(cells[sources[p]], cells[sources[p + 1]]) =
                alamouti_cells(slots[data[p]], slots[data[p + 1]]);
    }
    lap("frequency_deinterleaver");
}

}  // namespace gr::t2mimo
