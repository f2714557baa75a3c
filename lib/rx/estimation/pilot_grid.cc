// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/pilot_grid.h"

#include "params/numerology.h"

namespace gr::t2mimo {

bool scatters_fully(const FrameLayout& layout, Segment segment) {
    int normal = 0;
    for (int symbol = segment.first; symbol < segment.end; ++symbol) {
        const SymbolKind kind = layout.symbols()[symbol].kind;
        normal += kind == SymbolKind::normal;
        if (kind == SymbolKind::boundary ||
            normal == scattered_pilots(layout.group_of(symbol).pattern).dy)
            return true;
    }
    return false;
}

PilotGrid::PilotGrid(const FrameLayout& layout) : layout_(layout), ramps_(layout.symbols().size()) {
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
    ramps_[symbol] = {};
}

std::pair<Segment, std::vector<Pilot>> PilotGrid::steady_pilots(Segment segment) const {
    const auto run_of = [&](SymbolKind kind) {
        Segment run = segment;
        while (run.size() && layout_.symbols()[run.first].kind != kind) ++run.first;
        while (run.size() && layout_.symbols()[run.end - 1].kind != kind) --run.end;
        return run;
    };
    Segment run = run_of(SymbolKind::normal);
    if (run.size() < 2) run = run_of(SymbolKind::p2);
    std::vector<Pilot> steady;
    if (run.size() < 2) return {run, steady};
    for (const Pilot& pilot : pilots(run.first)) {
        bool everywhere = true;
        // No pattern is longer than 16 symbols.
        for (int symbol = run.first + 1; everywhere && symbol < std::min(run.end, run.first + 16);
             ++symbol)
            everywhere = find(symbol, pilot.carrier, pilot.inverted) >= 0;
        if (everywhere) steady.push_back(pilot);
    }
    return {run, steady};
}

void PilotGrid::turn(int symbol, Ramp ramp) {
    // Each carrier's factor is the product of a coarse and a fine one.
    constexpr int fine_steps = 32;
    const Rotation rotation = ramp.inverse(layout_.carriers());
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
    ramps_[symbol] = ramps_[symbol] + ramp;
}

}  // namespace gr::t2mimo
