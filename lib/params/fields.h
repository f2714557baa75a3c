// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include <string>
#include <vector>

// The names of fields and values, as mode files, Python and error messages spell them.

namespace gr::t2mimo {

using Names = std::vector<std::string>;

inline Names names_of(Profile) { return {"base", "lite", "extended"}; }
inline Names names_of(Version) { return {"1.1.1", "1.2.1", "1.3.1"}; }
inline Names names_of(Guard) { return {"1/32", "1/16", "1/8", "1/4", "1/128", "19/128", "19/256"}; }
inline Names names_of(PilotPattern) {
    return {"pp1", "pp2", "pp3", "pp4", "pp5", "pp6", "pp7", "pp8"};
}
inline Names names_of(Constellation) {
    return {"bpsk", "qpsk", "16qam", "64qam", "256qam", "8psk", "16apsk", "32apsk"};
}
inline Names names_of(CodeRate) {
    return {"1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "1/3", "2/5", "7/15", "8/15", "1/4"};
}
inline Names names_of(PlpType) { return {"common", "type1", "type2"}; }
inline Names names_of(Payload) { return {"gfps", "gcs", "gse", "ts"}; }
inline Names names_of(Issy) { return {"off", "short", "long"}; }
inline Names names_of(BiasBits) { return {"zeros", "ones", "balance"}; }
inline Names names_of(Scheme) { return {"siso", "miso", "mimo", "diversity"}; }
inline Names names_of(Polarisation) { return {"vertical", "horizontal", "cross"}; }
inline Names names_of(PowerPattern) { return {"stepped", "constant"}; }
inline Names names_of(PrecoderFamily) { return {"identity", "a", "b", "matrix"}; }
inline Names names_of(PhaseSchedule) { return {"none", "full", "half", "folded", "table"}; }
inline Names names_of(PhaseIndex) { return {"block", "frame", "grid"}; }
inline Names names_of(CellMapping) { return {"delay", "pair"}; }
inline Names names_of(CellOrder) { return {"random", "component", "random-first"}; }
inline Names names_of(InterleaverRule) { return {"standard", "odd-even", "odd-only"}; }
inline Names names_of(InterleaverSet) { return {"standard", "a", "b"}; }

template <class Enum>
std::string name_of(Enum value) {
    return names_of(value).at(static_cast<size_t>(value));
}

template <class Enum>
std::string list_of(const std::vector<Enum>& values) {
    std::string list;
    for (Enum value : values) list += (list.empty() ? "" : ", ") + name_of(value);
    return list;
}

#define T2MIMO_FIELD(name) visit(#name, &Owner::name)

/// Calls visit(name, pointer to member) for each field that only extended frames can signal.
template <class Visitor>
void visit_plp_extensions(Visitor&& visit) {
    using Owner = Plp;
    T2MIMO_FIELD(column_twist);
    T2MIMO_FIELD(demux);
    T2MIMO_FIELD(rotation_angle);
    T2MIMO_FIELD(dimensions);
    T2MIMO_FIELD(rotation_matrix);
    T2MIMO_FIELD(mapping);
    T2MIMO_FIELD(delay_period);
    T2MIMO_FIELD(cell_order);
    T2MIMO_FIELD(frame_units);
    T2MIMO_FIELD(unit_spacing);
    T2MIMO_FIELD(unit_slices);
    T2MIMO_FIELD(polarisation);
    T2MIMO_FIELD(power);
    T2MIMO_FIELD(second_constellation);
    T2MIMO_FIELD(encoders);
    T2MIMO_FIELD(second_rate);
    T2MIMO_FIELD(precoder);
    T2MIMO_FIELD(alpha);
    T2MIMO_FIELD(precoder_matrix);
    T2MIMO_FIELD(q_exchange);
    T2MIMO_FIELD(iq_swap);
    T2MIMO_FIELD(swap_after_phase);
    T2MIMO_FIELD(phase_schedule);
    T2MIMO_FIELD(phase_period);
    T2MIMO_FIELD(phase_offset);
    T2MIMO_FIELD(phase_table);
    T2MIMO_FIELD(first_phase_table);
    T2MIMO_FIELD(phase_before);
    T2MIMO_FIELD(phase_index);
    T2MIMO_FIELD(grid_step);
    T2MIMO_FIELD(points);
    T2MIMO_FIELD(second_points);
    T2MIMO_FIELD(point_sets);
    T2MIMO_FIELD(delay_i);
    T2MIMO_FIELD(precoder_table);
    T2MIMO_FIELD(slot_delays);
    T2MIMO_FIELD(delay_after_precoder);
}

/// Calls visit(name, pointer to member) for each field.
template <class Visitor>
void visit_fields(const Plp&, Visitor&& visit) {
    using Owner = Plp;
    T2MIMO_FIELD(id);
    T2MIMO_FIELD(group);
    T2MIMO_FIELD(type);
    T2MIMO_FIELD(payload);
    T2MIMO_FIELD(high_efficiency);
    T2MIMO_FIELD(null_deletion);
    T2MIMO_FIELD(issy);
    T2MIMO_FIELD(in_band_a);
    T2MIMO_FIELD(in_band_b);
    T2MIMO_FIELD(ts_rate);
    T2MIMO_FIELD(constellation);
    T2MIMO_FIELD(rate);
    T2MIMO_FIELD(code_length);
    T2MIMO_FIELD(rotation);
    T2MIMO_FIELD(blocks);
    T2MIMO_FIELD(variable_blocks);
    T2MIMO_FIELD(ti_blocks);
    T2MIMO_FIELD(ti_frames);
    T2MIMO_FIELD(frame_interval);
    T2MIMO_FIELD(first_frame);
    T2MIMO_FIELD(scheme);
    visit_plp_extensions(visit);
}

template <class Visitor>
void visit_fields(const Subframe&, Visitor&& visit) {
    using Owner = Subframe;
    T2MIMO_FIELD(antennas);
    T2MIMO_FIELD(polarisation);
    T2MIMO_FIELD(power);
    T2MIMO_FIELD(symbols);
    T2MIMO_FIELD(pilot_pattern);
    T2MIMO_FIELD(starting_symbol);
    T2MIMO_FIELD(closing_symbol);
    T2MIMO_FIELD(agc_preamble);
}

template <class Visitor>
void visit_frame_extensions(Visitor&& visit) {
    using Owner = ModeParameters;
    T2MIMO_FIELD(power_pattern);
    T2MIMO_FIELD(cyclic_delay);

    T2MIMO_FIELD(interleaver_rule);
    T2MIMO_FIELD(interleaver_set);
    T2MIMO_FIELD(interleaver_cycle);
    T2MIMO_FIELD(interleaver_codes);
    T2MIMO_FIELD(interleaver_offsets);
    T2MIMO_FIELD(offset_generator);
}

template <class Visitor>
void visit_fields(const ModeParameters&, Visitor&& visit) {
    using Owner = ModeParameters;
    T2MIMO_FIELD(bandwidth);
    T2MIMO_FIELD(profile);
    T2MIMO_FIELD(version);
    T2MIMO_FIELD(fft);
    T2MIMO_FIELD(extended_carriers);
    T2MIMO_FIELD(guard);
    T2MIMO_FIELD(pilot_pattern);
    T2MIMO_FIELD(symbols);
    T2MIMO_FIELD(frames);
    T2MIMO_FIELD(sub_slices);
    T2MIMO_FIELD(l1_scheme);
    T2MIMO_FIELD(l1_constellation);
    T2MIMO_FIELD(l1_repetition);
    T2MIMO_FIELD(l1_scrambled);
    T2MIMO_FIELD(static_flag);
    T2MIMO_FIELD(bias_bits);
    T2MIMO_FIELD(bias_cells);
    T2MIMO_FIELD(l1_ace);
    T2MIMO_FIELD(tone_reservation);
    T2MIMO_FIELD(ace);
    T2MIMO_FIELD(clip_level);
    T2MIMO_FIELD(tr_iterations);
    T2MIMO_FIELD(ace_gain);
    T2MIMO_FIELD(ace_limit);
    T2MIMO_FIELD(fef_interval);
    T2MIMO_FIELD(fef_length);
    T2MIMO_FIELD(cell_id);
    T2MIMO_FIELD(network_id);
    T2MIMO_FIELD(system_id);
    T2MIMO_FIELD(frequency);
    visit_frame_extensions(visit);
    visit("subframe", &Owner::subframes);
    visit("plp", &Owner::plps);
    visit("companion", &Owner::companion);
}

#undef T2MIMO_FIELD

}  // namespace gr::t2mimo
