// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include <vector>

// What the extension block of L1 holds, as docs/reference/air-interface.md lists it. Signals on air
// and in recordings depend on every order, default and code here, so none of them may change, and
// none is taken from parameters.h. A new field, or a new value of a choice, gets a record.

namespace gr::t2mimo {

namespace format1 {

/// Each calls field(member, default) in the order on air.
template <class Visitor>
void visit_optional_fields(ModeParameters& mode, Visitor&& field) {
    field(mode.power_pattern, PowerPattern::stepped);
    field(mode.interleaver_rule, InterleaverRule::standard);
    field(mode.interleaver_set, InterleaverSet::standard);
    field(mode.interleaver_cycle, 0);
    field(mode.interleaver_codes, std::vector<int>());
    field(mode.interleaver_offsets, std::vector<int>());
    field(mode.offset_generator, 0);
}

template <class Visitor>
void visit_optional_fields(Plp& plp, Visitor&& field) {
    field(plp.column_twist, true);
    field(plp.demux, std::vector<int>());
    field(plp.rotation_angle, std::nullopt);
    field(plp.dimensions, 2);
    field(plp.rotation_matrix, std::vector<float>());
    field(plp.mapping, CellMapping::delay);
    field(plp.delay_period, 0);
    field(plp.cell_order, CellOrder::random);
    field(plp.frame_units, 1);
    field(plp.unit_spacing, 1);
    field(plp.unit_slices, 0);
    field(plp.polarisation, Polarisation::vertical);
    field(plp.power, std::vector<float>());
    field(plp.second_constellation, std::nullopt);
    field(plp.encoders, 1);
    field(plp.second_rate, std::nullopt);
    field(plp.precoder, PrecoderFamily::identity);
    field(plp.alpha, 1.f);
    field(plp.precoder_matrix, std::vector<float>());
    field(plp.q_exchange, false);
    field(plp.iq_swap, std::vector<int>());
    field(plp.swap_after_phase, false);
    field(plp.phase_schedule, PhaseSchedule::none);
    field(plp.phase_period, 9);
    field(plp.phase_offset, 0.f);
    field(plp.phase_table, std::vector<float>());
    field(plp.first_phase_table, std::vector<float>());
    field(plp.phase_before, false);
    field(plp.phase_index, PhaseIndex::block);
    field(plp.grid_step, 2);
}

/// The values of each choice, from code 0 on. All higher codes are reserved.
inline std::vector<PowerPattern> choices(PowerPattern) {
    return {PowerPattern::stepped, PowerPattern::constant};
}
inline std::vector<InterleaverRule> choices(InterleaverRule) {
    return {InterleaverRule::standard, InterleaverRule::odd_even, InterleaverRule::odd_only};
}
inline std::vector<InterleaverSet> choices(InterleaverSet) {
    return {InterleaverSet::standard, InterleaverSet::a, InterleaverSet::b};
}
inline std::vector<Polarisation> choices(Polarisation) {
    return {Polarisation::vertical, Polarisation::horizontal, Polarisation::cross};
}
inline std::vector<Scheme> choices(Scheme) {
    return {Scheme::siso, Scheme::miso, Scheme::mimo, Scheme::diversity};
}
inline std::vector<Constellation> choices(Constellation) {
    using C = Constellation;
    return {C::bpsk, C::qpsk, C::qam16, C::qam64, C::qam256, C::psk8, C::apsk16, C::apsk32};
}
inline std::vector<CodeRate> choices(CodeRate) {
    using R = CodeRate;
    return {R::r1_2, R::r3_5, R::r2_3,  R::r3_4,  R::r4_5, R::r5_6,
            R::r1_3, R::r2_5, R::r7_15, R::r8_15, R::r1_4};
}
inline std::vector<CellMapping> choices(CellMapping) {
    return {CellMapping::delay, CellMapping::pair};
}
inline std::vector<CellOrder> choices(CellOrder) {
    return {CellOrder::random, CellOrder::component, CellOrder::random_first};
}
inline std::vector<PrecoderFamily> choices(PrecoderFamily) {
    return {PrecoderFamily::identity, PrecoderFamily::a, PrecoderFamily::b, PrecoderFamily::matrix};
}
inline std::vector<PhaseSchedule> choices(PhaseSchedule) {
    return {PhaseSchedule::none, PhaseSchedule::full, PhaseSchedule::half, PhaseSchedule::folded,
            PhaseSchedule::table};
}
inline std::vector<PhaseIndex> choices(PhaseIndex) {
    return {PhaseIndex::block, PhaseIndex::frame, PhaseIndex::grid};
}

}  // namespace format1

/// Calls record(tag, index, member, default) for each field that came after format 1, where
/// `index` is that of its PLP. A tag is never given to another field.
template <class Visitor>
void visit_records(ModeParameters& mode, Visitor&& record) {
    for (int index = 0; index < int(mode.plps.size()); ++index) {
        Plp& plp = mode.plps[index];
        record(0, index, plp.points, std::vector<float>());
        record(1, index, plp.second_points, std::vector<float>());
        record(2, index, plp.point_sets, 1);
        record(3, index, plp.delay_i, false);
        record(4, index, plp.precoder_table, std::vector<float>());
        record(5, index, plp.slot_delays, std::vector<int>());
        record(6, index, plp.delay_after_precoder, false);
    }
}

}  // namespace gr::t2mimo
