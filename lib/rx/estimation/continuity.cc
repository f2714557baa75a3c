// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/continuity.h"

#include "common/statistics.h"

namespace gr::t2mimo {

namespace {

/// The coherence of so many pilots of noise is 0.89 / sqrt(count), the mean of Rayleigh's
/// distribution. From 8 on, that is under the share below.
constexpr int fewest_pilots = 8;
constexpr double chance_coherence = 0.89;
/// Below this share of the usual coherence, more than half of a symbol is something else.
constexpr float outage_share = 0.45;
/// A fade decorrelates neighbours for a symbol or two; this many in a row are an outage.
constexpr int longest_fade = 3;
/// A jump leaves at least 2 % of the pilots' power incoherent, as a gain step of 1.75 dB does, and
/// five times what the symbols around it leave, which noise on 8 pilots does once in 10^5 symbols.
constexpr float least_jump = 0.02, jump_factor = 5;
constexpr int jump_context = 4;
/// With this coherence the phase of 8 pilots is good to 25 degrees, so noise does not reverse it.
constexpr float clear_coherence = 0.5, reversal = 0.75 * pi;
/// Noise is not quite white, so a run must be this much more coherent than chance.
constexpr double least_excess_coherence = 0.03;

}  // namespace

Continuity::SymbolPair Continuity::compare(const PilotGrid& grid, int earlier, int later) {
    SymbolPair pair;
    float energy = 0;
    grid.each_shared_pilot(earlier, later, [&](const Pilot&, Complex now, Complex before) {
        pair.correlation += now * std::conj(before);
        energy += std::norm(now) + std::norm(before);
        ++pair.pilots;
    });
    if (energy > 0) pair.coherence = 2 * std::abs(pair.correlation) / energy;
    // Between kinds of symbol, nearly all shared pilots may show the sum of two antennas, or nearly
    // all the difference, and either may be zero.
    const FrameLayout& layout = grid.layout();
    pair.conclusive = pair.pilots >= fewest_pilots &&
                      (layout.group_of(later).antennas == 1 ||
                       layout.symbols()[later].kind == layout.symbols()[earlier].kind);
    return pair;
}

Continuity::Continuity(const PilotGrid& grid, SymbolRange symbols, Span<const int> resumptions)
    : symbols_(symbols), pairs_(symbols.end) {
    if (symbols.size() == 1) {
        runs_ = {symbols};
        return;
    }
    for (int symbol = symbols.first + 1; symbol < symbols.end; ++symbol)
        pairs_[symbol] = compare(grid, symbol - 1, symbol);
    std::vector<bool> breaks = find_outages();
    for (const int symbol : resumptions) {
        if (symbols.contains(symbol)) breaks[symbol] = true;
    }
    add_jumps(grid, breaks);
    for (int first = symbols.first, end; first < symbols.end; first = end) {
        for (end = first + 1; end < symbols.end && !breaks[end];) ++end;
        if (holds_signal({first, end})) runs_.push_back({first, end});
    }
}

/// Says of each symbol whether an outage parts it from the one before.
std::vector<bool> Continuity::find_outages() const {
    std::vector<float> coherences, changes{0};
    for (int symbol = symbols_.first + 1; symbol < symbols_.end; ++symbol) {
        const float coherence = pairs_[symbol].coherence;
        if (!coherences.empty()) changes.push_back(std::abs(coherence - coherences.back()));
        coherences.push_back(coherence);
    }
    const float usual = quantile(coherences, 0.9), median = quantile(coherences, 0.5);
    // Noise makes the coherence c of n pilots vary by (1 - c^2) / sqrt(2 n); fading, by more.
    const int pilots = pairs_[(symbols_.first + symbols_.end) / 2].pilots;
    const bool fast_fading = quantile(changes, 0.5) >
                             least_jump + 2 * (1 - median * median) / std::sqrt(2. * pilots + 1);

    std::vector<bool> breaks(symbols_.end);
    const auto is_low = [&](int symbol) {
        return pairs_[symbol].conclusive && pairs_[symbol].coherence <= outage_share * usual;
    };
    for (int first = symbols_.first + 1, end; first < symbols_.end; first = end + 1) {
        for (end = first; end < symbols_.end && is_low(end);) ++end;
        if (!fast_fading || end - first > longest_fade)
            std::fill(breaks.begin() + first, breaks.begin() + end, true);
    }
    // After whole symbols were dropped the pilots are coherent, but their signs (clause 9.2.2.2)
    // are those of other symbols.
    for (int symbol = symbols_.first + 2; !fast_fading && symbol < symbols_.end; ++symbol) {
        const SymbolPair &now = pairs_[symbol], &before = pairs_[symbol - 1];
        if (now.conclusive && before.conclusive && !breaks[symbol - 1] &&
            std::min(now.coherence, before.coherence) > clear_coherence &&
            std::abs(std::arg(now.correlation * std::conj(before.correlation))) > reversal)
            breaks[symbol] = true;
    }
    return breaks;
}

void Continuity::add_jumps(const PilotGrid& grid, std::vector<bool>& breaks) const {
    const auto stands_out = [&](const SymbolPair& pair, int symbol) {
        if (!pair.conclusive || 1 - pair.coherence < least_jump) return false;
        std::vector<float> around;
        for (int other = std::max(symbols_.first + 1, symbol - jump_context);
             other < std::min(symbols_.end, symbol + jump_context + 1); ++other)
            around.push_back(1 - pairs_[other].coherence);
        return 1 - pair.coherence > least_jump + jump_factor * quantile(around, 0.5);
    };
    for (int first = symbols_.first + 1, end; first < symbols_.end; first = end + 1) {
        for (end = first; end < symbols_.end && stands_out(pairs_[end], end);) ++end;
        // After a mere impulse, the pilots are again as they were before it.
        if (end > first && (std::count(breaks.begin() + first, breaks.begin() + end, true) ||
                            stands_out(compare(grid, first - 1, end - 1), first)))
            std::fill(breaks.begin() + first, breaks.begin() + end, true);
    }
}

bool Continuity::holds_signal(SymbolRange run) const {
    double sum = 0, by_chance = 0;
    for (int symbol = run.first + 1; symbol < run.end; ++symbol) {
        sum += pairs_[symbol].coherence;
        by_chance += chance_coherence / std::sqrt(std::max(1, pairs_[symbol].pilots));
    }
    // Rayleigh's distribution deviates by half its mean, so this is four deviations of the sum.
    const int count = run.size() - 1;
    return count && sum > by_chance * (1 + 2 / std::sqrt(count)) + least_excess_coherence * count;
}

float Continuity::noise_ratio(SymbolRange run) const {
    double sum = 0;
    for (int symbol = run.first + 1; symbol < run.end; ++symbol) sum += pairs_[symbol].coherence;
    return run.size() > 1 ? (run.size() - 1) / sum - 1 : 0;
}

// On two antennas, P2 has only the sum of their channels in common with what follows, unless that
// is PP1, and the sum may be zero. So it stands apart, wherever the rest can do without it.
std::vector<SymbolRange> comparable_ranges(const FrameLayout& layout, int symbols) {
    std::vector<SymbolRange> ranges;
    const auto add = [&](int first, int end) {
        if (first < std::min(end, symbols)) ranges.push_back({first, std::min(end, symbols)});
    };
    for (const SymbolGroup& group : layout.groups()) {
        const int end = group.first + group.count;
        int first = group.first;
        if (group.antennas == 2 && group.pattern != PilotPattern::pp1 &&
            covers_pilot_cycle(layout, {first, end})) {
            while (first < end && layout.symbols()[first].kind == SymbolKind::p2) ++first;
            add(group.first, first);
        }
        add(first, end);
    }
    return ranges;
}

}  // namespace gr::t2mimo
