// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/demodulator.h"

#include <numeric>

#include "common/stage_clock.h"
#include "mimo/alamouti.h"
#include "params/numerology.h"

namespace gr::t2mimo {

namespace {

/// The mean power of a symbol's carriers, where a data cell has 1.
double carrier_power(const CarrierMap& map, int carriers) {
    double energy = map.active_cells;
    for (const Pilot& pilot : map.pilots) energy += pilot.value * pilot.value;
    return energy / carriers;
}

template <class Item>
void permute(const Item* carriers, Span<const uint16_t> data, const uint16_t* sources,
             Item* cells) {
    for (size_t p = 0; p < data.size(); ++p)
        std::memcpy(&cells[sources[p]], &carriers[data[p]], sizeof(Item));
}

}  // namespace

Demodulator::Demodulator(Span<const SampleStore* const> stores, const ModeParameters& mode,
                         const FrameLayout& layout)
    : layout_(layout),
      fft_(mode.fft),
      guard_(guard_samples(mode.fft, mode.guard)),
      carriers_(2 * layout.carriers()),
      in_order_(layout.carriers()) {
    for (const SampleStore* store : stores) branches_.emplace_back(*store, mode, layout);
    std::iota(in_order_.begin(), in_order_.end(), 0);
}

bool Demodulator::found_signal() const {
    return std::any_of(branches_.begin(), branches_.end(),
                       [](const Branch& branch) { return branch.main_estimator(); });
}

void Demodulator::demodulate(int symbol, const uint16_t* sources, ReceivedCell* cells) {
    const std::vector<uint16_t>& data = layout_.symbols()[symbol].map->data;
    const int antennas = layout_.group_of(symbol).antennas;
    std::array<SymbolView, 2> views;
    size_t count = 0;
    for (Branch& branch : branches_) {
        if (only_ && &branch != &branches_[*only_]) continue;
        if (const auto view = branch.view(symbol)) views[count++] = *view;
    }
    lap("channel_estimator");
    if (!count) {
        std::fill_n(cells, data.size() * (1 + layout_.paired(symbol)), ReceivedCell{});
        return;
    }
    equalise({views.data(), count}, antennas, layout_.carriers(), carriers_.data());

    lap("equaliser");

    if (!sources) sources = in_order_.data();
    const auto* const slots = reinterpret_cast<const ReceivedSlot*>(carriers_.data());
    if (antennas == 1) {
        permute(carriers_.data(), data, sources, cells);
    } else if (layout_.paired(symbol)) {
        permute(slots, data, sources, reinterpret_cast<ReceivedSlot*>(cells));
    } else {
        for (size_t p = 0; p < data.size(); p += 2)
            std::tie(cells[sources[p]], cells[sources[p + 1]]) =
                alamouti_cells(slots[data[p]], slots[data[p + 1]]);
    }
    lap("frequency_deinterleaver");
}

SignalQuality Demodulator::quality() const {
    SignalQuality quality{0};
    double best = 0, sum = 0;
    int count = 0;
    for (const Branch& branch : branches_) {
        quality.level += branch.level() / branches_.size();
        const ChannelEstimator* const estimator = branch.main_estimator();
        if (!estimator) continue;
        const Segment segment = estimator->segment();
        const double snr = estimator->signal() / estimator->noise() *
                           carrier_power(*layout_.symbols()[segment.first + segment.size() / 2].map,
                                         layout_.carriers());
        sum += snr;
        quality.snr = sum / ++count;
        if (snr < best) continue;
        best = snr;
        quality.doppler = estimator->doppler().largest_shift() / (fft_ + guard_);
    }
    return quality;
}

ChannelSnapshot Demodulator::snapshot(int symbol) {
    const int carriers = layout_.carriers(), antennas = layout_.group_of(symbol).antennas;
    ChannelSnapshot snapshot{int(branches_.size()), antennas, carriers, fft_, {}, {}};
    for (Branch& branch : branches_) {
        const auto view = branch.view(symbol);
        for (int antenna = 0; antenna < antennas; ++antenna) {
            for (int k = 0; k < carriers; ++k)
                snapshot.channel.push_back(view
                                               ? float(std::sqrt(branch.level())) *
                                                     (view->before[antenna][k] * (1 - view->share) +
                                                      view->after[antenna][k] * view->share)
                                               : 0);
        }
        for (int k = 0; k < carriers; ++k)
            snapshot.noise.push_back(branch.level() /
                                     (view ? std::pow(view->weights[k] * view->weight, 2) : 1));
    }
    return snapshot;
}

}  // namespace gr::t2mimo
