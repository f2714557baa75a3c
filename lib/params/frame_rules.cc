// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/parameters.h>

#include <algorithm>
#include <set>

#include "params/fields.h"
#include "params/numerology.h"
#include "params/rules.h"

namespace gr::t2mimo {

namespace {

constexpr int fewest_symbols(int fft) { return fft == 32768 ? 3 : 7; }

// The digits are pilot patterns. Rows: 1K to 32K. Columns: the order of Guard.
// clang-format off
constexpr const char* siso_patterns[6][7] = {
    // 1/32  1/16    1/8    1/4   1/128  19/128 19/256
    {"",    "54",   "32",  "1",  "",    "",    ""},
    {"74",  "54",   "32",  "1",  "",    "",    ""},
    {"74",  "54",   "32",  "1",  "",    "",    ""},
    {"74",  "548",  "328", "18", "7",   "328", "548"},
    {"764", "5428", "328", "18", "7",   "328", "5428"},
    {"64",  "428",  "28",  "",   "7",   "28",  "428"}};
constexpr const char* miso_patterns[6][7] = {
    {"",    "3",    "1",   "",   "",    "",    ""},
    {"54",  "3",    "1",   "",   "",    "",    ""},
    {"54",  "3",    "1",   "",   "",    "",    ""},
    {"548", "38",   "18",  "",   "548", "18",  "38"},
    {"548", "38",   "18",  "",   "548", "18",  "38"},
    {"48",  "28",   "",    "",   "648", "",    "28"}};
// clang-format on

bool lite_allows(const ModeParameters& mode, PilotPattern pattern, int antennas) {
    if (mode.fft == 1024 || mode.fft == 32768 || pattern == PilotPattern::pp8) return false;
    if (mode.fft != 16384) return true;
    if (antennas == 2) return mode.guard != Guard::g1_32 || pattern == PilotPattern::pp4;
    return !(mode.guard == Guard::g1_32 && pattern == PilotPattern::pp4) &&
           !(mode.guard == Guard::g1_16 && pattern == PilotPattern::pp2);
}

template <class Number>
void within(const char* name, Number value, double low, double high) {
    require(value >= low && value <= high, name, " is ", value, "; it must be from ",
            static_cast<long long>(low), " to ", static_cast<long long>(high));
}

void check_power(const std::vector<float>& power) {
    if (power.empty()) return;
    require(power.size() == 2, "power needs one value for each of two antennas");
    within("power", power[0], 0, 4);
    within("power", power[1], 0, 4);
    require(power[0] > 0, "the first antenna's power must be above 0");
}

void check_plp_ranges(const Plp& plp) {
    within("id", plp.id.value_or(0), 0, 255);
    within("group", plp.group, 0, 255);
    within("ts_rate", plp.ts_rate, 0, (1 << 27) - 1);
    within("blocks", plp.blocks, 0, 1023);
    within("ti_blocks", plp.ti_blocks.value_or(0), 0, 255);
    within("ti_frames", plp.ti_frames, 1, 255);
    within("frame_interval", plp.frame_interval, 1, 255);
    within("first_frame", plp.first_frame, 0, plp.frame_interval - 1);
    within("rotation_angle", plp.rotation_angle.value_or(0), -360, 360);
    within("delay_period", plp.delay_period, 0, 32400);
    within("frame_units", plp.frame_units, 1, 16);
    within("unit_spacing", plp.unit_spacing, 1, 15);
    within("unit_slices", plp.unit_slices, 0, 63);
    within("encoders", plp.encoders, 1, 2);
    within("alpha", plp.alpha, -1000, 1000);
    within("phase_period", plp.phase_period, 1, 255);
    within("phase_offset", plp.phase_offset, -360, 360);
    within("grid_step", plp.grid_step, 0, 255);
    for (const auto* table : {&plp.phase_table, &plp.first_phase_table}) {
        within("the length of a phase table", table->size(), 0, 255);
        for (float angle : *table) within("a phase", angle, -3600, 3600);
    }
    for (float entry : plp.precoder_matrix) within("an entry of precoder_matrix", entry, -4, 4);
    check_power(plp.power);
}

}  // namespace

std::vector<PilotPattern> legal_pilot_patterns(const ModeParameters& mode, int antennas) {
    const auto& table = antennas == 1 ? siso_patterns : miso_patterns;
    std::vector<PilotPattern> legal;
    for (const char* digit = table[fft_index(mode.fft)][static_cast<int>(mode.guard)]; *digit;
         ++digit) {
        const auto pattern = static_cast<PilotPattern>(*digit - '1');
        if (mode.profile != Profile::lite || lite_allows(mode, pattern, antennas))
            legal.push_back(pattern);
    }
    return legal;
}

bool needs_closing_symbol(const ModeParameters& mode, PilotPattern pattern, int antennas) {
    if (pattern == PilotPattern::pp8) return false;
    // Table 64, by the rule in note 4 of clause 9.2.3.1.
    const ScatteredPilots pilots = scattered_pilots(pattern);
    return antennas == 2 || pilots.dx * pilots.dy * guard_samples(mode.fft, mode.guard) >= mode.fft;
}

std::vector<float> antenna_power(const ModeParameters& mode, int antennas,
                                 const std::vector<float>& given) {
    if (!given.empty()) return given;
    if (mode.power_pattern == PowerPattern::constant) return {1, 0.25};
    return antennas == 1 ? std::vector<float>{1, 0} : std::vector<float>{0.5, 0.5};
}

int subframe_of(const ModeParameters& mode, const Plp& plp) {
    const int antennas = antennas_of(*plp.scheme);
    for (size_t index = 0; index < mode.subframes.size(); ++index) {
        const Subframe& subframe = mode.subframes[index];
        if (subframe.antennas == antennas && subframe.polarisation == plp.polarisation &&
            antenna_power(mode, antennas, subframe.power) ==
                antenna_power(mode, antennas, plp.power)) {
            return index;
        }
    }
    return -1;
}

void Rules::check_ranges(const ModeParameters& mode) const {
    const double rate = sample_rate(mode.bandwidth);
    require(fft_index(mode.fft) >= 0, "fft is ", mode.fft,
            "; it must be 1K, 2K, 4K, 8K, 16K or 32K");
    const int shortest = p1_samples + (p2_symbols(mode.fft) + fewest_symbols(mode.fft)) *
                                          (mode.fft + guard_samples(mode.fft, mode.guard));
    should(shortest <= longest_frame * rate, "at ", mode.bandwidth,
           " MHz even the shortest frame of ", mode.fft / 1024, "K with guard ",
           name_of(mode.guard), " is over the 250 ms allowed; use a smaller fft or guard");
    require(mode.l1_constellation <= Constellation::qam64, "l1_constellation is ",
            name_of(mode.l1_constellation), "; it must be bpsk, qpsk, 16qam or 64qam");
    require(mode.l1_scheme != Scheme::diversity, "l1_scheme must be siso, miso or mimo");
    within("symbols", mode.symbols, 0, 2624 - p2_symbols(mode.fft));
    within("frames", mode.frames, 0, 255);
    within("sub_slices", mode.sub_slices, 1, 6480);
    within("bias_cells", mode.bias_cells, 0, 32767);
    within("l1_ace", mode.l1_ace, 0, 1);
    within("clip_level", mode.clip_level, 1, 100);
    within("tr_iterations", mode.tr_iterations, 0, 100);
    within("ace_gain", mode.ace_gain, 0, 31);
    require(mode.ace_limit >= 0.7f && mode.ace_limit <= 1.4f, "ace_limit must be from 0.7 to 1.4");
    within("fef_interval", mode.fef_interval, 0, 255);
    within("fef_length", mode.fef_length, 0, (1 << 24) - 1);
    within("cell_id", mode.cell_id, 0, 65535);
    within("network_id", mode.network_id, 0, 65535);
    within("system_id", mode.system_id, 0, 65535);
    within("frequency", mode.frequency, 0, 4294967295.0);
    within("the number of PLPs", mode.plps.size(), 1, 255);
    within("the number of sub-frames", mode.subframes.size(), 0, 15);
    within("the number of companions", mode.companion.size(), 0, 1);
    for (const Plp& plp : mode.plps) check_plp_ranges(plp);
    for (const Subframe& subframe : mode.subframes) {
        within("a sub-frame's antennas", subframe.antennas, 1, 2);
        within("a sub-frame's symbols", subframe.symbols, 0, 2623);
        check_power(subframe.power);
    }
}

void Rules::check_geometry(const ModeParameters& mode) const {
    const std::string size = text(mode.fft / 1024, "K");
    require(!mode.extended_carriers || mode.fft >= 8192,
            "extended_carriers needs 8K, 16K or 32K, not ", size);
    for (const Subframe& subframe : mode.subframes) {
        const std::string setting = text(mode.profile == Profile::lite ? "T2-Lite at " : "", size,
                                         subframe.antennas == 2 ? " on two antennas" : "");
        const auto patterns = legal_pilot_patterns(mode, subframe.antennas);
        std::vector<Guard> guards;
        ModeParameters other;
        other.fft = mode.fft;
        other.profile = mode.profile;
        for (size_t guard = 0; guard < names_of(Guard{}).size(); ++guard) {
            other.guard = static_cast<Guard>(guard);
            if (!legal_pilot_patterns(other, subframe.antennas).empty())
                guards.push_back(other.guard);
        }
        should(!guards.empty(), "T2-Lite allows an fft of 2K, 4K, 8K or 16K, not ", size);
        should(!patterns.empty(), "guard ", name_of(mode.guard), " is not allowed for ", setting,
               "; use ", list_of(guards));
        should(patterns.empty() ||
                   std::count(patterns.begin(), patterns.end(), *subframe.pilot_pattern),
               "pilot_pattern ", name_of(*subframe.pilot_pattern), " is not allowed for ", setting,
               " with guard ", name_of(mode.guard), "; use ", list_of(patterns));
        require((normal_carriers(mode.fft) - 1) % scattered_pilots(*subframe.pilot_pattern).dx == 0,
                name_of(*subframe.pilot_pattern), " does not fit ", size);
        require(subframe.antennas == 1 || antenna_power(mode, 2, subframe.power)[1] > 0,
                "a two-antenna sub-frame needs power on both antennas");
        require(subframe.antennas == 2 || subframe.polarisation != Polarisation::cross,
                "cross polarisation needs two antennas");
        const int cycle = scattered_pilots(*subframe.pilot_pattern).dy;
        const bool p2_helps = &subframe == &mode.subframes[0] && subframe.antennas == 1 &&
                              mode.l1_scheme == Scheme::siso;
        should(mode.profile != Profile::extended || subframe.symbols >= cycle || p2_helps ||
                   *subframe.starting_symbol || *subframe.closing_symbol,
               "the pilots of a sub-frame of ", subframe.symbols, " symbols leave gaps in ",
               name_of(*subframe.pilot_pattern), "; give it ", cycle,
               " symbols, a starting_symbol or a closing_symbol");
    }
}

void Rules::check_frame(const ModeParameters& mode, int frame_samples) const {
    const double rate = sample_rate(mode.bandwidth);
    const int symbol = mode.fft + guard_samples(mode.fft, mode.guard);
    const int excess = std::ceil((frame_samples - longest_frame * rate) / symbol);
    should(excess <= 0, "the frame lasts ", 1e3 * frame_samples / rate, " ms at ", mode.bandwidth,
           " MHz, over the 250 ms allowed; use at most ", mode.symbols - excess, " symbols");
    require(frame_samples <= frame_sample_limit, "the frame is longer than any bandwidth allows");
    const int fewest = fewest_symbols(mode.fft);
    should(mode.symbols >= fewest, "symbols is ", mode.symbols, "; it must be at least ", fewest);
    should(mode.fft != 32768 || mode.symbols % 2 == 1, "at 32K, symbols must be odd, not ",
           mode.symbols);
    require(mode.frames >= 1, "a super-frame needs frames");
    should(mode.frames >= 2, "frames must be at least 2");

    if (mode.fef_interval || mode.fef_length) {
        require(mode.fef_interval && mode.fef_length, "a FEF needs fef_interval and fef_length");
        const int longest = mode.profile == Profile::base ? rate / 4 : rate;
        should(mode.fef_length >= 10000 && mode.fef_length <= longest, "fef_length is ",
               mode.fef_length, " samples; it must be from 10000 to ", longest);
        should(mode.frames % mode.fef_interval == 0, "frames must be a multiple of fef_interval");
    }
    should(mode.version == Version::v1_3_1 || (!mode.l1_scrambled && mode.profile != Profile::lite),
           "T2-Lite and l1_scrambled need version 1.3.1");
    should(mode.version != Version::v1_1_1 ||
               (mode.bias_bits == BiasBits::zeros && !mode.bias_cells && !mode.l1_ace),
           "bias_bits, bias_cells and l1_ace need version 1.2.1 or 1.3.1");
    require(mode.profile != Profile::extended || (!mode.bias_cells && !mode.l1_ace),
            "extended frames have no bias_cells or l1_ace; use l1_scrambled");

    std::set<int> ids, type2_subframes;
    for (const Plp& plp : mode.plps) {
        should(ids.insert(*plp.id).second, "two PLPs have the id ", *plp.id);
        if (plp.type == PlpType::type2) type2_subframes.insert(subframe_of(mode, plp));
        should(!mode.ace ||
                   (!*plp.rotation && plp.scheme == Scheme::siso && is_qam(plp.constellation)),
               "ace needs SISO and QAM without rotation in every PLP");
    }
    require(type2_subframes.size() <= 1, "all type 2 PLPs must share one sub-frame");
    should(type2_subframes.empty() == (mode.sub_slices == 1),
           "sub_slices must be 1 without type 2 PLPs, and at least 2 with them");
}

}  // namespace gr::t2mimo
