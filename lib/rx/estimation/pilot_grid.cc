// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/pilot_grid.h"

#include "params/numerology.h"

namespace gr::t2mimo {

bool covers_pilot_cycle(const FrameLayout& layout, SymbolRange range) {
    int normal = 0;
    for (int symbol = range.first; symbol < range.end; ++symbol) {
        const SymbolKind kind = layout.symbols()[symbol].kind;
        normal += kind == SymbolKind::normal;
        if (kind == SymbolKind::boundary ||
            normal == scattered_pilots(layout.group_of(symbol).pattern).dy)
            return true;
    }
    return false;
}

PilotGrid::PilotGrid(const FrameLayout& layout)
    : layout_(layout), phase_errors_(layout.symbols().size()) {
    size_t count = 0;
    for (const Symbol& symbol : layout.symbols()) {
        std::vector<int16_t>& table = index_tables_[symbol.map];
        if (table.empty()) {
            table.assign(2 * layout.carriers(), -1);
            int index = 0;
            for (const Pilot& pilot : symbol.map->pilots)
                table[2 * pilot.carrier + pilot.inverted] = index++;
        }
        indices_.push_back(table.data());
        starts_.push_back(count);
        count += symbol.map->pilots.size();
    }
    values_.resize(count);
}

void PilotGrid::take(int symbol, const PackedComplex* carriers) {
    const float sign = layout_.symbols()[symbol].pilot_sign;
    Complex* value = &values_[starts_[symbol]];
    for (const Pilot& pilot : pilots(symbol))
        *value++ = Complex(carriers[pilot.carrier]) * (sign / pilot.value);
    phase_errors_[symbol] = {};
}

const PilotGrid::SharedPilots& PilotGrid::shared_pilots(int earlier, int symbol) const {
    const auto [known, is_new] =
        shared_.try_emplace({layout_.symbols()[earlier].map, layout_.symbols()[symbol].map});
    for (size_t own = 0; is_new && own < pilots(symbol).size(); ++own) {
        const Pilot& pilot = pilots(symbol)[own];
        if (const int other = find(earlier, pilot.carrier, pilot.inverted); other >= 0)
            known->second.emplace_back(own, other);
    }
    return known->second;
}

std::pair<SymbolRange, std::vector<Pilot>> PilotGrid::continual_pilots(SymbolRange range) const {
    const auto run_of = [&](SymbolKind kind) {
        SymbolRange run = range;
        while (run.size() && layout_.symbols()[run.first].kind != kind) ++run.first;
        while (run.size() && layout_.symbols()[run.end - 1].kind != kind) --run.end;
        return run;
    };
    SymbolRange run = run_of(SymbolKind::normal);
    if (run.size() < 2) run = run_of(SymbolKind::p2);
    std::vector<Pilot> continual;
    if (run.size() < 2) return {run, continual};
    for (const Pilot& pilot : pilots(run.first)) {
        bool everywhere = true;
        constexpr int longest_cycle = 16;  // That of PP8.
        for (int symbol = run.first + 1;
             everywhere && symbol < std::min(run.end, run.first + longest_cycle); ++symbol)
            everywhere = find(symbol, pilot.carrier, pilot.inverted) >= 0;
        if (everywhere) continual.push_back(pilot);
    }
    return {run, continual};
}

void PilotGrid::derotate(int symbol, PhaseError error) {
    // Each carrier's factor is the product of a coarse and a fine one.
    constexpr int fine_steps = 32;
    const Rotation rotation = error.inverse(layout_.carriers());
    const auto fill = [](Span<Complex> factors, double phase, double step) {
        std::complex<double> factor = std::polar(1.0, phase), advance = std::polar(1.0, step);
        for (Complex& each : factors) each = Complex(factor), factor *= advance;
    };
    std::array<Complex, fine_steps> fine;
    coarse_factors_.resize(layout_.carriers() / fine_steps + 1);
    fill(fine, rotation.phase, rotation.step);
    fill(coarse_factors_, 0, rotation.step * fine_steps);
    Complex* value = &values_[starts_[symbol]];
    for (const Pilot& pilot : pilots(symbol))
        *value++ *= coarse_factors_[unsigned(pilot.carrier) / fine_steps] *
                    fine[unsigned(pilot.carrier) % fine_steps];
    phase_errors_[symbol] = phase_errors_[symbol] + error;
}

}  // namespace gr::t2mimo
