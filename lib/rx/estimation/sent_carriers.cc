// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/sent_carriers.h"

#include "mimo/alamouti.h"

namespace gr::t2mimo {

namespace {

Complex mmse(const ReceivedCell& cell) {
    const float gain = cell.i.gain;
    return Complex(cell.i.value, cell.q.value) * (gain / (gain * gain + 1));
}

/// Solves (R^H R + I) z = R^H y.
std::pair<Complex, Complex> mmse(const ReceivedSlot& slot) {
    const Complex y1(slot.y1_re, slot.y1_im), y2(slot.y2_re, slot.y2_im),
        r12(slot.r12_re, slot.r12_im);
    const float r11 = slot.r11, r22 = slot.r22;
    const Complex first = r11 * y1, second = std::conj(r12) * y1 + r22 * y2, cross = r11 * r12;
    const float first_power = r11 * r11 + 1, second_power = std::norm(r12) + r22 * r22 + 1;
    const float scale = 1 / (first_power * (r22 * r22 + 1) + std::norm(r12));
    return {(second_power * first - cross * second) * scale,
            (first_power * second - std::conj(cross) * first) * scale};
}

}  // namespace

void SentCarriers::estimate_symbol(const FrameGrid& grid, int index, const ReceivedCell* cells,
                                   bool alamouti) {
    const Symbol& symbol = grid.layout.symbols()[index];
    const auto* const slots = reinterpret_cast<const ReceivedSlot*>(cells);
    const Span<Complex> first = values_[0][index];
    const bool two = grid.layout.group_of(index).antennas == 2;
    for (size_t k = 0; !two && k < first.size(); ++k) first[k] = mmse(cells[k]);
    for (const Pilot& pilot : symbol.map->pilots)
        first[pilot.carrier] = symbol.pilot_sign * pilot.value;
    if (!two) return;

    const Span<Complex> second = values_[1][index];
    for (const Pilot& pilot : symbol.map->pilots)
        second[pilot.carrier] = first[pilot.carrier] * (pilot.inverted ? -1.f : 1.f);
    for (const int k : symbol.map->reserved) std::tie(first[k], second[k]) = mmse(slots[k]);
    const std::vector<uint16_t>& data = symbol.map->data;
    if (!alamouti && grid.layout.paired(index)) {
        for (const int k : data) std::tie(first[k], second[k]) = mmse(slots[k]);
        return;
    }
    for (size_t p = 0; p < data.size(); p += 2) {
        const auto [even, odd] = alamouti_cells(slots[data[p]], slots[data[p + 1]]);
        const std::array pair{mmse(even), mmse(odd)};
        std::array<Complex, 2> partners;
        alamouti_partner(pair, partners.data());
        for (int half = 0; half < 2; ++half)
            first[data[p + half]] = pair[half], second[data[p + half]] = partners[half];
    }
}

void SentCarriers::estimate(const FrameGrid& grid, bool alamouti, const KnownCells& known) {
    const int symbols = grid.antennas[0].symbols(), carriers = grid.layout.carriers();
    known_.resize(symbols);
    Equaliser equaliser(grid);
    std::array<std::vector<Complex>, 2> cells{std::vector<Complex>(carriers),
                                              std::vector<Complex>(carriers)};
    for (int symbol = 0; symbol < symbols; ++symbol) {
        const int antennas = grid.layout.group_of(symbol).antennas;
        for (int antenna = 0; antenna < antennas; ++antenna)
            values_[antenna].resize(symbols, carriers);
        estimate_symbol(grid, symbol, equaliser.equalise(symbol), alamouti);
        known_[symbol].clear();
        if (!known) continue;
        known(symbol, {cells[0].data(), cells[1].data()});
        const std::vector<uint16_t>& data = grid.layout.symbols()[symbol].map->data;
        for (size_t p = 0; p < data.size(); ++p) {
            if (std::isnan(cells[0][p].real() + cells[antennas - 1][p].real())) continue;
            known_[symbol].push_back(data[p]);
            for (int antenna = 0; antenna < antennas; ++antenna)
                values_[antenna][symbol][data[p]] = cells[antenna][p];
        }
    }
}

}  // namespace gr::t2mimo
