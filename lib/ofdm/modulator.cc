// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/modulator.h"

#include <algorithm>
#include <cstring>

#include "frame/preamble.h"
#include "mimo/alamouti.h"
#include "mode/tables.h"
#include "ofdm/p1.h"
#include "params/numerology.h"

namespace gr::t2mimo {

namespace {

/// In extended frames the second antenna's preambles are this late, cyclically. Whatever the
/// phase between the antennas, the two then cancel on a few carriers only.
constexpr int second_antenna_delay = 8;

void scale(const Complex* from, int count, float gain, Complex* to) {
    std::transform(from, from + count, to, [gain](Complex sample) { return gain * sample; });
}

}  // namespace

OfdmModulator::OfdmModulator(const Mode& mode)
    : mode_(mode),
      centre_(layout_of(mode).carriers() / 2),
      transform_(mode->fft, Fft::inverse),
      reserver_(mode.parameters()),
      agc_preamble_(agc_preamble(1.0 * layout_of(mode).carriers() / mode->fft)),
      spectrum_(mode->fft),
      useful_(mode->fft) {
    if (mode->ace) extender_.emplace(mode.parameters());
    const bool extended = mode->profile == Profile::extended;
    for (int antenna = 0; antenna < 2; ++antenna) {
        const int delay = extended * antenna * second_antenna_delay;
        preambles_[antenna] =
            preamble_waveform(PreambleKind::p1, p1_code(mode.parameters()), delay);
        if (!extended) continue;
        const auto second =
            preamble_waveform(PreambleKind::extension, extension_code(mode.parameters()), delay);
        preambles_[antenna].insert(preambles_[antenna].end(), second.begin(), second.end());
    }
}

int OfdmModulator::length(int symbol) const {
    const auto& symbols = layout_of(mode_).symbols();
    return symbol ? symbols[symbol].first_sample - symbols[symbol - 1].first_sample
                  : symbols[0].first_sample + mode_->fft + guard_samples(mode_->fft, mode_->guard);
}

void OfdmModulator::write_preambles(int symbol, int antenna, Complex* samples) const {
    const float gain = std::sqrt(layout_of(mode_).group_of(symbol).power[antenna]);
    if (symbol == 0) scale(preambles_[antenna].data(), preambles_[antenna].size(), gain, samples);
    if (!layout_of(mode_).symbols()[symbol].after_agc_preamble) return;
    // Opposite sweeps keep the two antennas from cancelling.
    for (Complex sample : agc_preamble_) *samples++ = gain * (antenna ? std::conj(sample) : sample);
}

void OfdmModulator::map_carriers(const Content& content, int first, Span<Complex> carriers) const {
    const auto& [symbol, antenna, cells, sources, partners] = content;
    const CarrierMap& map = *symbol.map;
    const int end = first + carriers.size();
    const auto within = [&](int carrier) { return std::clamp(carrier, first, end) - first; };
    std::fill_n(carriers.begin(), within(0), 0);
    std::fill(carriers.begin() + within(2 * centre_ + 1), carriers.end(), 0);

    const uint16_t* const data = map.data.data();
    const auto cells_below = [&](int carrier) -> size_t {
        return std::lower_bound(data, data + map.data.size(), carrier) - data;
    };
    const size_t first_cell = cells_below(first), end_cell = cells_below(end);
    Complex* const out = carriers.data();
    if (partners) {
        for (size_t p = first_cell; p < end_cell; ++p) {
            const Complex pair[] = {cells[sources[p & ~1]], cells[sources[p | 1]]};
            Complex coded[2];
            alamouti_partner({pair, 2}, coded);
            out[data[p] - first] = coded[p % 2];
        }
    } else {
        // GCC would move a Complex as two floats.
        const Complex* const from = cells;
        const uint16_t* const order = sources;
#pragma GCC unroll 4
        for (size_t p = first_cell; p < end_cell; ++p)
            std::memcpy(&out[data[p] - ptrdiff_t{first}], &from[order[p]], sizeof(Complex));
    }
    for (auto pilot = std::partition_point(map.pilots.begin(), map.pilots.end(),
                                           [&](const Pilot& one) { return one.carrier < first; });
         pilot != map.pilots.end() && pilot->carrier < end; ++pilot)
        out[pilot->carrier - first] =
            (antenna && pilot->inverted ? -symbol.pilot_sign : symbol.pilot_sign) * pilot->value;
    for (const int reserved : map.reserved) {
        if (reserved >= first && reserved < end) out[reserved - first] = 0;
    }
}

void OfdmModulator::map_bins(const Content& content, int first, Span<Complex> bins) const {
    const int size = mode_->fft, above_centre = std::clamp<int>(size / 2 - first, 0, bins.size());
    map_carriers(content, centre_ + first, bins.first(above_centre));
    map_carriers(content, centre_ + first + above_centre - size, bins.subspan(above_centre));
}

template <class Carriers>
Span<const int> OfdmModulator::bins_of(const Carriers& carriers) {
    bins_.clear();
    for (int index : carriers) bins_.push_back((index - centre_) & (mode_->fft - 1));
    return bins_;
}

void OfdmModulator::transform(const Content& content, int antennas, float level, Complex* samples) {
    const Symbol& symbol = content.symbol;
    const bool extends = extender_ && antennas == 1;
    if (extends) {
        map_bins(content, 0, spectrum_);
        extender_->extend(spectrum_, bins_of(symbol.map->data));
    }
    const auto fill = [&](int first, Span<Complex> bins) {
        if (!extends) return map_bins(content, first, bins);
        std::copy_n(&spectrum_[first], bins.size(), bins.data());
    };
    const float gain = 5 / std::sqrt(27.f * layout_of(mode_).carriers());  // Clause 9.5.
    if (symbol.map->reserved.empty()) return transform_(fill, gain * level, samples);
    transform_(fill, gain, useful_.data());
    reserver_.reduce(useful_, bins_of(symbol.map->reserved));
    scale(useful_.data(), useful_.size(), level, samples);
}

void OfdmModulator::modulate(int index, std::array<const Complex*, 2> cells,
                             const uint16_t* sources, Span<Complex* const> samples) {
    const FrameLayout& layout = layout_of(mode_);
    const Symbol& symbol = layout.symbols()[index];
    const SymbolGroup& group = layout.group_of(index);
    const int size = mode_->fft, guard = guard_samples(size, mode_->guard), total = length(index);
    for (size_t antenna = 0; antenna < samples.size(); ++antenna) {
        if (group.power[antenna] == 0) {
            std::fill_n(samples[antenna], total, 0);
            continue;
        }
        Complex *const end = samples[antenna] + total, *const useful = end - size;
        // A second antenna that is powered during SISO symbols repeats the first, with any
        // cyclic_delay. That turns the phase from carrier to carrier, pilots included.
        if (int(antenna) < group.antennas) {
            const bool partners = antenna && !layout.paired(index);
            transform({symbol, int(antenna), cells[partners ? 0 : antenna], sources, partners},
                      group.antennas, std::sqrt(group.power[antenna]), useful);
        } else {
            scale(samples[0] + total - size, size, std::sqrt(group.power[1] / group.power[0]),
                  useful);
            std::rotate(useful, end - mode_->cyclic_delay, end);
        }
        write_preambles(index, antenna, samples[antenna]);
        std::copy(end - guard, end, useful - guard);
    }
}

}  // namespace gr::t2mimo
