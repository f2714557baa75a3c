// SPDX-License-Identifier: GPL-3.0-or-later
#include "mode/defaults.h"

#include <algorithm>
#include <numeric>

#include "frame/address_map.h"
#include "frame/l1.h"
#include "params/block_format.h"
#include "params/fields.h"
#include "params/numerology.h"
#include "params/rules.h"

namespace gr::t2mimo {

namespace {

bool uses_extensions(const ModeParameters& mode) {
    bool used = mode.l1_scheme == Scheme::mimo || !mode.subframes.empty();
    const ModeParameters plain_frame;
    visit_frame_extensions(
        [&](const char*, auto field) { used |= mode.*field != plain_frame.*field; });
    const Plp plain;
    for (const Plp& plp : mode.plps) {
        visit_plp_extensions([&](const char*, auto field) { used |= plp.*field != plain.*field; });
        used |= plp.scheme != mode.l1_scheme || !is_qam(plp.constellation) ||
                plp.rate == CodeRate::r7_15 || plp.rate == CodeRate::r8_15;
    }
    return used;
}

void choose_schemes(ModeParameters& mode) {
    for (Plp& plp : mode.plps)
        plp.scheme = plp.scheme.value_or(mode.l1_scheme.value_or(Scheme::siso));
    const int first =
        mode.subframes.empty() ? antennas_of(*mode.plps[0].scheme) : mode.subframes[0].antennas;
    mode.l1_scheme = mode.l1_scheme.value_or(first == 1 ? Scheme::siso : Scheme::miso);
}

void choose_coding(const ModeParameters& mode, Plp& plp) {
    const bool short_only = mode.profile == Profile::lite || plp.rate >= CodeRate::r1_3 ||
                            plp.constellation == Constellation::bpsk ||
                            plp.second_constellation == Constellation::bpsk;
    const bool may_rotate =
        plp.scheme != Scheme::mimo && !mode.ace && plp.points.empty() &&
        !(mode.profile == Profile::lite && plp.constellation == Constellation::qam256);
    plp.code_length = plp.code_length.value_or(short_only ? 16200 : 64800);
    plp.rotation = plp.rotation.value_or(may_rotate);
    plp.issy = plp.issy.value_or(needs_issy(mode, plp) ? Issy::long_form : Issy::off);
    plp.in_band_a = plp.in_band_a.value_or(needs_in_band_a(mode, plp));
    plp.in_band_b = plp.in_band_b.value_or(mode.profile == Profile::lite);
}

void choose_subframes(ModeParameters& mode) {
    if (mode.subframes.empty()) {
        for (const Plp& plp : mode.plps) {
            if (subframe_of(mode, plp) >= 0) continue;
            Subframe& subframe = mode.subframes.emplace_back();
            subframe.antennas = antennas_of(*plp.scheme);
            subframe.polarisation = plp.polarisation;
            subframe.power = plp.power;
        }
        // Starting with the antennas of P2 saves a level step and lets data use the rest of P2.
        std::stable_partition(mode.subframes.begin(), mode.subframes.end(),
                              [&](const Subframe& subframe) {
                                  return subframe.antennas == antennas_of(*mode.l1_scheme);
                              });
    }
    Subframe previous = p2_subframe(mode);
    for (Subframe& subframe : mode.subframes) {
        const auto legal = legal_pilot_patterns(mode, subframe.antennas);
        const PilotPattern fallback = legal.empty() ? PilotPattern::pp1 : legal.front();
        subframe.pilot_pattern =
            subframe.pilot_pattern.value_or(mode.pilot_pattern.value_or(fallback));
        const bool follows_p2 =
            &subframe == &mode.subframes[0] && subframe.antennas == previous.antennas;
        const bool level_steps = antenna_power(mode, subframe.antennas, subframe.power) !=
                                     antenna_power(mode, previous.antennas, previous.power) ||
                                 subframe.polarisation != previous.polarisation;
        subframe.starting_symbol = subframe.starting_symbol.value_or(!follows_p2);
        subframe.closing_symbol = subframe.closing_symbol.value_or(
            needs_closing_symbol(mode, *subframe.pilot_pattern, subframe.antennas));
        subframe.agc_preamble = subframe.agc_preamble.value_or(level_steps);
        previous = subframe;
    }
    mode.pilot_pattern = mode.subframes[0].pilot_pattern;
}

void choose_symbols(ModeParameters& mode) {
    int given = 0, open = 0, overhead = preamble_samples(mode);
    for (const Subframe& subframe : mode.subframes) {
        given += subframe.symbols;
        open += subframe.symbols == 0;
        overhead += *subframe.agc_preamble * agc_preamble_samples;
    }
    if (!mode.symbols && !open) mode.symbols = given;
    if (!mode.symbols) {
        const int room = longest_frame * sample_rate(mode.bandwidth) - overhead;
        mode.symbols =
            room / (mode.fft + guard_samples(mode.fft, mode.guard)) - p2_symbols(mode.fft);
        if (mode.fft == 32768 && mode.symbols % 2 == 0) --mode.symbols;
    }
    int left = mode.symbols - given;
    require(open ? left >= open : left == 0, "the symbols of the sub-frames must add up to ",
            mode.symbols);
    for (Subframe& subframe : mode.subframes) {
        if (subframe.symbols) continue;
        subframe.symbols = left / open--;
        left -= subframe.symbols;
    }
}

/// The most blocks that fit `cells` in each frame and keep to the limits of the profile.
int blocks_that_fit(const ModeParameters& mode, const Plp& plp, int cells, int frame_samples) {
    const int size = BlockFormat(plp).cells;
    long long blocks =
        std::min<long long>({1023, 1LL * cells * plp.ti_frames / size,
                             held_cell_limit / size / (frame_interleaver_depth(plp) + 1)});
    if (mode.profile != Profile::extended && (plp.ti_frames > 1 || plp.ti_blocks > 0)) {
        blocks = std::min<long long>(
            blocks, time_interleaver_memory(mode) / size * plp.ti_blocks.value_or(1));
    }
    if (mode.profile == Profile::lite) {
        Plp one_block = plp;
        one_block.blocks = 1;
        blocks = std::min<long long>(
            blocks, lite_rate_limit / payload_rate(mode, one_block, frame_samples));
    }
    return blocks;
}

void choose_blocks(ModeParameters& mode, const FrameLayout& layout) {
    const AddressMap addresses(mode, layout, l1_sizes(mode));
    for (size_t subframe = 0; subframe < mode.subframes.size(); ++subframe) {
        int cells = addresses.plp_range(subframe).count;
        std::vector<Plp*> open;
        for (Plp& plp : mode.plps) {
            if (subframe_of(mode, plp) != static_cast<int>(subframe)) continue;
            cells -= addresses.padded(plp.blocks * BlockFormat(plp).cells / plp.ti_frames);
            if (!plp.blocks) open.push_back(&plp);
        }
        for (size_t index = 0; index < open.size(); ++index) {
            Plp& plp = *open[index];
            plp.blocks = blocks_that_fit(mode, plp, cells / static_cast<int>(open.size() - index),
                                         layout.samples());
            require(plp.blocks > 0, "PLP ", *plp.id,
                    " has no room for a single FEC block; add symbols");
            cells -= addresses.padded(plp.blocks * BlockFormat(plp).cells / plp.ti_frames);
        }
    }
}

void choose_time_interleaving(ModeParameters& mode) {
    // Half of the memory is left for a common PLP, if there is one.
    const bool shared = std::any_of(mode.plps.begin(), mode.plps.end(),
                                    [](const Plp& plp) { return plp.type == PlpType::common; });
    for (Plp& plp : mode.plps) {
        const int most = time_interleaver_memory(mode) / (shared ? 2 : 1) / BlockFormat(plp).cells;
        const bool single = plp.ti_frames > 1 || mode.profile == Profile::extended;
        plp.ti_blocks = plp.ti_blocks.value_or(single ? 1 : (plp.blocks + most - 1) / most);
    }
}

}  // namespace

double payload_rate(const ModeParameters& mode, const Plp& plp, int frame_samples) {
    const BlockFormat format(plp);
    const double bits = plp.blocks * (8.0 * format.baseband_bytes - 80 * format.codewords.size());
    const double fef_share = mode.fef_interval ? 1.0 * mode.fef_length / mode.fef_interval : 0;
    return bits * sample_rate(mode.bandwidth) /
           ((frame_samples + fef_share) * interleaving_period(plp));
}

void fill_in_choices(ModeParameters& mode) {
    choose_schemes(mode);
    if (mode.profile != Profile::extended && uses_extensions(mode)) {
        require(mode.profile == Profile::base, "T2-Lite cannot carry extensions to DVB-T2");
        mode.profile = Profile::extended;
    }
    int cycle = std::max(mode.fef_interval, 1);
    for (Plp& plp : mode.plps) {
        plp.id = plp.id.value_or(&plp - mode.plps.data());
        choose_coding(mode, plp);
        cycle = std::min<long long>(256, std::lcm<long long>(cycle, interleaving_period(plp)));
    }
    require(cycle <= 255, "no super-frame of up to 255 frames suits every PLP's interleaving");
    if (!mode.frames) mode.frames = std::max(cycle, 2);
    choose_subframes(mode);
    choose_symbols(mode);
}

ModeParameters stated(ModeParameters mode) {
    if (mode.profile != Profile::extended) mode.subframes.clear();
    for (ModeParameters& companion : mode.companion) companion = stated(companion);
    return mode;
}

void fill_in_sizes(ModeParameters& mode) {
    const FrameLayout layout(mode);

    choose_blocks(mode, layout);
    choose_time_interleaving(mode);
}

}  // namespace gr::t2mimo
