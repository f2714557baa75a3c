// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/frame_layout.h"

#include <algorithm>
#include <map>
#include <tuple>

#include "common/tables.h"
#include "common/text.h"
#include "frame/carrier_tables.h"
#include "params/numerology.h"
#include "params/rules.h"

namespace gr::t2mimo {

int preamble_samples(const ModeParameters& mode) {
    return p1_samples * (mode.profile == Profile::extended ? 2 : 1);
}

int frame_samples(const ModeParameters& mode) {
    int samples = preamble_samples(mode) + (p2_symbols(mode.fft) + mode.symbols) *
                                               (mode.fft + guard_samples(mode.fft, mode.guard));
    for (const Subframe& subframe : mode.subframes)
        samples += *subframe.agc_preamble * agc_preamble_samples;
    return samples;
}

Subframe p2_subframe(const ModeParameters& mode) {
    Subframe own;
    own.antennas = antennas_of(*mode.l1_scheme);
    return mode.subframes[0].antennas == own.antennas ? mode.subframes[0] : own;
}

FrameLayout::FrameLayout(const ModeParameters& mode)
    : samples_(preamble_samples(mode)),
      carriers_(normal_carriers(mode.fft) +
                (mode.extended_carriers ? 2 * carrier_extension(mode.fft) : 0)),
      p2_symbols_(p2_symbols(mode.fft)),
      extended_(mode.profile == Profile::extended) {
    const auto add_group = [&](const Subframe& subframe, int index) {
        const auto power = antenna_power(mode, subframe.antennas, subframe.power);
        groups_.push_back({int(symbols_.size()),
                           0,
                           subframe.antennas,
                           {power[0], power[1]},
                           subframe.pilot_pattern.value_or(PilotPattern::pp1),
                           index});
    };
    std::map<std::tuple<SymbolKind, PilotPattern, int, int>, const CarrierMap*> known;
    const auto add_symbol = [&](SymbolKind kind, bool agc_preamble) {
        SymbolGroup& group = groups_.back();
        const int index = symbols_.size();
        const int cycle = kind == SymbolKind::p2         ? 1
                          : kind == SymbolKind::boundary ? 2
                                                         : scattered_pilots(group.pattern).dy;
        const CarrierMap*& map = known[{kind, group.pattern, group.antennas, index % cycle}];
        if (!map) map = &maps_.emplace_back(mode, kind, group.pattern, group.antennas, index);
        require(map->data.size() % group.antennas == 0,
                "this pilot pattern leaves a cell without a partner on two antennas");
        samples_ += agc_preamble * agc_preamble_samples;
        symbols_.push_back({kind, int(groups_.size()) - 1, map, samples_, index ? cells() : 0,
                            hex_bit(frame_pn_sequence, index) ? -1.f : 1.f, agc_preamble});
        samples_ += mode.fft + guard_samples(mode.fft, mode.guard);
        ++group.count;
    };

    const Subframe p2 = p2_subframe(mode);
    const bool shared = p2.antennas == mode.subframes[0].antennas;
    add_group(p2, shared ? 0 : -1);
    for (int index = 0; index < p2_symbols_; ++index) add_symbol(SymbolKind::p2, false);
    for (const Subframe& subframe : mode.subframes) {
        const int number = &subframe - mode.subframes.data();
        if (number || !shared) add_group(subframe, number);
        for (int index = 0; index < subframe.symbols; ++index) {
            const bool boundary = (index == 0 && *subframe.starting_symbol) ||
                                  (index == subframe.symbols - 1 && *subframe.closing_symbol);
            add_symbol(boundary ? SymbolKind::boundary : SymbolKind::normal,
                       index == 0 && *subframe.agc_preamble);
        }
    }
}

int FrameLayout::antennas() const {
    return 1 + std::any_of(groups_.begin(), groups_.end(),
                           [](const SymbolGroup& group) { return group.power[1] > 0; });
}

int FrameLayout::streams() const {
    return 1 + std::any_of(groups_.begin(), groups_.end(),
                           [&](const SymbolGroup& group) { return paired(group.first); });
}

}  // namespace gr::t2mimo
