// SPDX-License-Identifier: GPL-3.0-or-later
#include <algorithm>

#include "params/block_format.h"
#include "params/codes.h"
#include "params/fields.h"
#include "params/numerology.h"
#include "params/rules.h"

namespace gr::t2mimo {

namespace {

constexpr long long total_held_cell_limit = 8 * held_cell_limit;
/// As QPSK has with the long code. The interleavers are made for no more, and slot_delays, which
/// moves four numbers of each slot, for half as many.
constexpr int most_cells_per_block = 32400;

long long held_cells(const Plp& plp, int cells_per_block) {
    return 1LL * plp.blocks * cells_per_block * (frame_interleaver_depth(plp) + 1);
}

void check_code(const ModeParameters& mode, const Plp& plp, CodeRate rate) {
    std::vector<CodeRate> rates;
    for (const FecCode& code : fec_codes) {
        if (code.length == *plp.code_length && code.rate != CodeRate::r1_4)
            rates.push_back(code.rate);
    }
    require(!rates.empty(), "code_length is ", *plp.code_length, "; it must be 16200 or 64800");
    require(std::count(rates.begin(), rates.end(), rate), "rate ", name_of(rate),
            " does not exist at code_length ", *plp.code_length, "; use ", list_of(rates));
    require(mode.profile == Profile::extended || rate <= CodeRate::r2_5, "rate ", name_of(rate),
            " needs an extended frame");
}

void check_two_streams(const Plp& plp) {
    if (plp.scheme != Scheme::mimo) {
        require(plp.encoders == 1 && !plp.second_constellation && !plp.second_rate &&
                    plp.precoder == PrecoderFamily::identity && !plp.q_exchange &&
                    plp.iq_swap.empty(),
                "encoders, second_constellation, second_rate, precoder, q_exchange and iq_swap "
                "need scheme = \"mimo\"");
        require(plp.second_points.empty() && plp.slot_delays.empty(),
                "second_points and slot_delays need scheme = \"mimo\"");
        require(plp.scheme == Scheme::diversity || plp.phase_schedule == PhaseSchedule::none,
                "a phase_schedule needs scheme = \"mimo\" or \"diversity\"");
        require(plp.scheme == Scheme::diversity || plp.precoder_table.empty(),
                "precoder_table needs scheme = \"mimo\" or \"diversity\"");
        return;
    }
    const Constellation second = plp.second_constellation.value_or(plp.constellation);
    require(plp.dimensions == 2 && plp.mapping == CellMapping::delay && !plp.delay_i &&
                plp.cell_order == CellOrder::random,
            "MIMO has no dimensions, mapping, delay_i or cell_order; use slot_delays to spread "
            "the components, or a real 4x4 precoder_matrix to rotate within a slot");
    require(!plp.delay_period || !plp.slot_delays.empty(),
            "under MIMO, delay_period needs slot_delays");
    require(plp.encoders == 2 || !plp.second_rate, "second_rate needs encoders = 2");
    const int bits = bits_per_cell(plp.constellation) + bits_per_cell(second);
    require(plp.encoders == 2 || *plp.code_length % bits == 0, name_of(plp.constellation), " with ",
            name_of(second), " does not fill whole slots from ", *plp.code_length,
            " bits; use encoders = 2");
}

void check_rotation(const Plp& plp) {
    require(plp.dimensions == 2 || plp.dimensions == 4 || plp.dimensions == 8, "dimensions is ",
            plp.dimensions, "; it must be 2, 4 or 8");
    require(*plp.rotation || (plp.dimensions == 2 && !plp.rotation_angle &&
                              plp.rotation_matrix.empty() && plp.mapping == CellMapping::delay &&
                              !plp.delay_i && (!plp.delay_period || plp.scheme == Scheme::mimo)),
            "dimensions, rotation_angle, rotation_matrix, mapping, delay_i and delay_period need "
            "rotation = true");
    require(plp.dimensions == 2 || is_qam(plp.constellation), name_of(plp.constellation),
            " rotates in 2 dimensions only");
    require(plp.dimensions == 2 || plp.points.empty(), "points rotate in 2 dimensions only");
    require(!plp.rotation_angle || plp.rotation_matrix.empty(),
            "give rotation_angle or rotation_matrix, not both");
}

}  // namespace

bool needs_issy(const ModeParameters& mode, const Plp& plp) {
    return mode.profile != Profile::extended && plp.payload == Payload::ts &&
           (mode.plps.size() > 1 || plp.variable_blocks || plp.null_deletion || mode.fef_interval);
}

bool needs_in_band_a(const ModeParameters& mode, const Plp& plp) {
    return mode.profile != Profile::extended && mode.plps.size() > 1 &&
           interleaving_period(plp) == 1;
}

void check_held_cells(const ModeParameters& mode) {
    long long cells = 0;
    for (const Plp& plp : mode.plps) cells += held_cells(plp, BlockFormat(plp).cells);
    require(cells <= total_held_cell_limit,
            "the interleavers of all PLPs together would hold more than ", total_held_cell_limit,
            " cells");
}

int time_interleaver_memory(const ModeParameters& mode) {
    return mode.profile == Profile::lite ? 1 << 18 : (1 << 19) + (1 << 15);
}

void Rules::check_stream_adaptation(const ModeParameters& mode, const Plp& plp) const {
    should(!*plp.in_band_b || mode.version != Version::v1_1_1,
           "in_band_b needs version 1.2.1 or 1.3.1");
    should(*plp.in_band_b || mode.profile != Profile::lite, "T2-Lite needs in_band_b");
    should(*plp.in_band_a || !needs_in_band_a(mode, plp),
           "with several PLPs, in_band_a must be on");
    if (warnings_) return;  // L1 does not tell the rest.
    require(plp.issy != Issy::off || !needs_issy(mode, plp),
            "issy must be on with several PLPs, variable_blocks, null_deletion or FEFs");
    require(plp.issy != Issy::short_form || !plp.high_efficiency,
            "high_efficiency needs the long issy");
    require(!plp.variable_blocks || plp.ts_rate, "variable_blocks needs the ts_rate of its input");
}

void Rules::check_coding(const ModeParameters& mode, const Plp& plp) const {
    require(mode.profile == Profile::extended || is_qam(plp.constellation),
            name_of(plp.constellation), " needs an extended frame");
    check_code(mode, plp, plp.rate);
    check_code(mode, plp, plp.second_rate.value_or(plp.rate));
    check_two_streams(plp);
    check_rotation(plp);
    should(!mode.ace || plp.points.empty(), "ace needs QAM, not points of your own");
    const int most_cells = most_cells_per_block / (plp.slot_delays.empty() ? 1 : 2);
    require(BlockFormat(plp).cells <= most_cells, "a FEC block would have more than ", most_cells,
            " cells; use code_length 16200");
    check_stream_adaptation(mode, plp);
    require(subframe_of(mode, plp) >= 0,
            "no sub-frame has this PLP's antenna count, polarisation and power");

    const bool lite_rate = plp.rate == CodeRate::r1_3 || plp.rate == CodeRate::r2_5;
    should(mode.profile != Profile::base || !lite_rate, "rate ", name_of(plp.rate),
           " needs profile = \"lite\" or \"extended\"");
    if (mode.profile != Profile::lite) return;
    should(*plp.code_length == 16200, "T2-Lite needs code_length 16200");
    should(plp.rate != CodeRate::r4_5 && plp.rate != CodeRate::r5_6,
           "T2-Lite allows the rates 1/3, 2/5, 1/2, 3/5, 2/3 and 3/4");
    should(plp.constellation != Constellation::qam256 ||
               (!*plp.rotation && plp.rate != CodeRate::r2_3 && plp.rate != CodeRate::r3_4),
           "T2-Lite allows 256qam only without rotation and at rates up to 3/5");
}

void Rules::check_scheduling(const ModeParameters& mode, const Plp& plp,
                             int cells_per_block) const {
    const int slices = plp.ti_frames * (plp.type == PlpType::type2 ? mode.sub_slices : 1);
    require(mode.frames % interleaving_period(plp) == 0, "frames (", mode.frames,
            ") must be a multiple of ti_frames times frame_interval (", interleaving_period(plp),
            ")");
    require(plp.ti_frames == 1 || plp.ti_blocks == 1,
            "with ti_frames above 1, ti_blocks must be 1");
    require(cells_per_block % slices == 0, "ti_frames times sub_slices must divide the ",
            cells_per_block, " cells of a FEC block");
    should(plp.type != PlpType::type2 || cells_per_block % (5 * slices) == 0,
           "ti_frames times sub_slices must divide ", cells_per_block / 5);
    require(held_cells(plp, cells_per_block) <= held_cell_limit,
            "its interleavers would hold more than ", held_cell_limit, " cells");

    if (mode.profile == Profile::extended) {
        require(plp.type != PlpType::type2 || plp.scheme == Scheme::siso ||
                    cells_per_block / slices % 2 == 0,
                "on two antennas, sub-slices need an even number of cells from each FEC block");
        require((plp.frame_units == 1 && !plp.unit_slices) ||
                    (!plp.variable_blocks && plp.ti_frames == 1),
                "frame_units and unit_slices need ti_frames = 1 and no variable_blocks");
        const auto same_place = [](const Plp& other) {
            return !other.variable_blocks && interleaving_period(other) == 1;
        };
        require(plp.phase_index == PhaseIndex::block ||
                    (plp.frame_units == 1 &&
                     std::all_of(mode.plps.begin(), mode.plps.end(), same_place)),
                "phase_index ", name_of(plp.phase_index),
                " needs the same allocation in every frame, and frame_units = 1");
        return;
    }
    should(*plp.ti_blocks > 0 || mode.plps.size() == 1,
           "ti_blocks may be 0 only with a single PLP");
    const auto memory = [](const Plp& user, int cells) {
        return *user.ti_blocks ? (user.blocks + *user.ti_blocks - 1) / *user.ti_blocks * cells : 0;
    };
    int used = memory(plp, cells_per_block);
    for (const Plp& common : mode.plps) {
        if (common.type == PlpType::common && plp.type != PlpType::common &&
            common.group == plp.group) {
            used += memory(common, *common.code_length / bits_per_cell(common.constellation));
        }
    }
    should(used <= time_interleaver_memory(mode), "it needs ", used,
           " cells of time interleaver memory, over the ", time_interleaver_memory(mode),
           " allowed; raise ti_blocks or lower blocks");
}

}  // namespace gr::t2mimo
