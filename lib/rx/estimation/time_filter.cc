// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/time_filter.h"

#include <algorithm>

#include "dsp/cholesky.h"
#include "params/numerology.h"

namespace gr::t2mimo {

namespace {

/// In a static channel so many leave a 16th of the pilots' noise, before the filter along
/// frequency.
constexpr int most_taps = 16;
/// The filter along frequency takes out more noise, but no error that this one makes. So this one
/// is designed for a share of the noise, and follows the fading more closely.
constexpr double noise_share = 0.25;

/// For each phase, which pilot of the symbol lies on each of its columns. Empty unless all do,
/// apart from the edge pilots, which take turns between the combs.
std::vector<std::vector<int>> column_pilots(const PilotGrid& grid, int symbol,
                                            const PilotLattice& lattice) {
    std::vector<std::vector<int>> phases(lattice.dy);
    for (int phase = 0; phase < lattice.dy; ++phase) {
        for (int column = phase; column < lattice.columns; column += lattice.dy) {
            phases[phase].push_back(
                grid.find(symbol, column * lattice.dx, column % lattice.antennas));
            if (phases[phase].back() >= 0 || column == 0 || column == lattice.columns - 1) continue;
            phases[phase].clear();
            break;
        }
    }
    return phases;
}

}  // namespace

PilotLattice::PilotLattice(const FrameLayout& layout, SymbolRange range)
    : antennas(layout.group_of(range.first).antennas) {
    // On two antennas P2 inverts other carriers than the scattered pilots do, so it cannot fill
    // their gaps. It must then serve alone.
    const auto is_p2 = [&](int symbol) { return layout.symbols()[symbol].kind == SymbolKind::p2; };
    if (is_p2(range.end - 1) ||
        (antennas == 2 && is_p2(range.first) && !covers_pilot_cycle(layout, range))) {
        dx = antennas == 1 && layout.carriers() > 16384 ? 6 : 3;
        dy = antennas;
    } else {
        const ScatteredPilots pattern = scattered_pilots(layout.group_of(range.first).pattern);
        dx = pattern.dx;
        dy = pattern.dy;
    }
    columns = (layout.carriers() - 1) / dx + 1;
}

TimeFilter::TimeFilter(const PilotGrid& grid, SymbolRange range, const PilotLattice& lattice,
                       const DopplerSpectrum& spectrum)
    : lattice_(lattice),
      spectrum_(spectrum),
      stride_(round_up(lattice.columns / lattice.dy + 1, 16)),
      rows_(lattice.dy),
      sum_(2 * stride_) {
    values_->reserve(2 * stride_ * (range.size() + 3 * lattice.dy));
    std::map<const CarrierMap*, std::vector<std::vector<int>>> known;
    for (int symbol = range.first; symbol < range.end; ++symbol) {
        auto& phases = known[grid.layout().symbols()[symbol].map];
        if (phases.empty()) phases = column_pilots(grid, symbol, lattice);
        for (int phase = 0; phase < lattice.dy; ++phase) {
            if (!phases[phase].empty()) add_row(grid, symbol, phase, phases[phase]);
        }
    }
}

void TimeFilter::add_row(const PilotGrid& grid, int symbol, int phase,
                         const std::vector<int>& pilots) {
    const size_t start = values_->size();
    values_->resize(start + 2 * stride_);
    const auto row_at = [&](size_t at) {
        return Planes<float>{values_->data() + at, values_->data() + at + stride_};
    };
    const Planes<float> row = row_at(start);
    const Complex* const values = grid.values(symbol);
    std::vector<Row>& rows = rows_[phase];
    for (size_t index = 0; index < pilots.size(); ++index) {
        if (pilots[index] >= 0)
            row.set(index, values[pilots[index]]);
        else if (rows.empty())
            row.set(index, values[pilots[index ? index - 1 : 1]]);
        else
            row.set(index, row_at(rows.back().start)[index]);
    }
    const float amplitude = grid.pilots(symbol)[pilots[1]].value;
    rows.push_back({symbol, 1 / (amplitude * amplitude), start});
}

bool TimeFilter::complete() const {
    return std::none_of(rows_.begin(), rows_.end(), [](const auto& rows) { return rows.empty(); });
}

const std::vector<float>& TimeFilter::weights(Span<const Row> rows, int symbol) {
    std::vector<float> key;
    key.reserve(2 * rows.size());
    for (const Row& row : rows) key.insert(key.end(), {float(row.symbol - symbol), row.noise_gain});
    std::vector<float>& weights = weights_[key];
    if (!weights.empty()) return weights;

    std::vector<double> wanted;
    for (const Row& row : rows) wanted.push_back(spectrum_.correlation(row.symbol - symbol));
    const Cholesky<double> matrix(rows.size(), [&](int first, int second) {
        return spectrum_.correlation(rows[first].symbol - rows[second].symbol) +
               (first == second) * noise_share * spectrum_.noise_ratio() * rows[first].noise_gain;
    });
    const std::vector<double> solved = matrix.solve(wanted);
    return weights = {solved.begin(), solved.end()};
}

float TimeFilter::estimate(int symbol, Span<const Planes<float>> combs) {
    float own_weight = 0;
    for (int phase = 0; phase < lattice_.dy; ++phase) {
        const std::vector<Row>& all = rows_[phase];
        const int count = std::min<int>(all.size(), most_taps);
        const int next = std::partition_point(all.begin(), all.end(),
                                              [&](const Row& row) { return row.symbol < symbol; }) -
                         all.begin();
        const Span<const Row> rows(&all[std::clamp<int>(next - count / 2, 0, all.size() - count)],
                                   count);
        const std::vector<float>& taps = weights(rows, symbol);
        std::array<const float*, most_taps> sources;
        for (int tap = 0; tap < count; ++tap) {
            sources[tap] = values_->data() + rows[tap].start;
            if (rows[tap].symbol == symbol) own_weight = taps[tap];
        }
        weighted_sum({sources.data(), size_t(count)}, taps.data(), sum_);
        const Planes<float> comb = combs[phase % lattice_.antennas];
        const int step = lattice_.dy / lattice_.antennas,
                  size = lattice_.comb_size(phase % lattice_.antennas);
        for (int index = 0, at = phase / lattice_.antennas; at < size; ++index, at += step)
            comb.set(at, {sum_[index], sum_[stride_ + index]});
    }
    return own_weight;
}

}  // namespace gr::t2mimo
