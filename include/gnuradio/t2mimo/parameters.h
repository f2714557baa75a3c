// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>
#include <vector>

// What a transmission is. docs/reference/modes.md describes every field; clauses are those of EN
// 302 755. Where L1 has a field for an enumeration, the order here is that of its code points.

namespace gr::t2mimo {

enum class Profile { base, lite, extended };
enum class Version { v1_1_1, v1_2_1, v1_3_1 };
enum class Guard { g1_32, g1_16, g1_8, g1_4, g1_128, g19_128, g19_256 };
enum class PilotPattern { pp1, pp2, pp3, pp4, pp5, pp6, pp7, pp8 };
enum class Constellation { bpsk, qpsk, qam16, qam64, qam256, psk8, apsk16, apsk32 };
enum class CodeRate { r1_2, r3_5, r2_3, r3_4, r4_5, r5_6, r1_3, r2_5, r7_15, r8_15, r1_4 };
enum class PlpType { common, type1, type2 };
enum class Payload { gfps, gcs, gse, ts };
enum class Issy { off, short_form, long_form };
enum class BiasBits { zeros, ones, balance };
enum class Scheme { siso, miso, mimo, diversity };
enum class Polarisation { vertical, horizontal, cross };
enum class PowerPattern { stepped, constant };
enum class PrecoderFamily { identity, a, b, matrix };
enum class PhaseSchedule { none, full, half, folded, table };
enum class PhaseIndex { block, frame, grid };
enum class CellMapping { delay, pair };
enum class CellOrder { random, component, random_first };
enum class InterleaverRule { standard, odd_even, odd_only };
enum class InterleaverSet { standard, a, b };

/// One physical layer pipe. Mode fills in whatever is left unset or zero.
struct Plp {
    std::optional<int> id;
    int group = 1;
    PlpType type = PlpType::type1;
    Payload payload = Payload::ts;

    bool high_efficiency = true;
    bool null_deletion = false;
    std::optional<Issy> issy;
    std::optional<bool> in_band_a, in_band_b;
    int ts_rate = 0;

    Constellation constellation = Constellation::qam64;
    CodeRate rate = CodeRate::r2_3;
    std::optional<int> code_length;
    std::optional<bool> rotation;

    int blocks = 0;
    bool variable_blocks = false;
    std::optional<int> ti_blocks;
    int ti_frames = 1;
    int frame_interval = 1;
    int first_frame = 0;
    std::optional<Scheme> scheme;

    // From here on, any value but the default makes the frame an extended one.
    bool column_twist = true;
    std::vector<int> demux;

    std::optional<float> rotation_angle;
    int dimensions = 2;
    std::vector<float> rotation_matrix;
    CellMapping mapping = CellMapping::delay;
    int delay_period = 0;
    CellOrder cell_order = CellOrder::random;
    int frame_units = 1;
    int unit_spacing = 1;
    int unit_slices = 0;

    Polarisation polarisation = Polarisation::vertical;
    std::vector<float> power;
    std::optional<Constellation> second_constellation;
    int encoders = 1;
    std::optional<CodeRate> second_rate;

    PrecoderFamily precoder = PrecoderFamily::identity;
    float alpha = 1;
    std::vector<float> precoder_matrix;
    bool q_exchange = false;
    std::vector<int> iq_swap;
    bool swap_after_phase = false;

    PhaseSchedule phase_schedule = PhaseSchedule::none;
    int phase_period = 9;
    float phase_offset = 0;
    std::vector<float> phase_table, first_phase_table;
    bool phase_before = false;
    PhaseIndex phase_index = PhaseIndex::block;
    int grid_step = 2;
};

/// A run of symbols whose PLPs share antenna count, polarisation and power.
struct Subframe {
    int antennas = 1;
    Polarisation polarisation = Polarisation::vertical;
    std::vector<float> power;
    int symbols = 0;
    std::optional<PilotPattern> pilot_pattern;
    std::optional<bool> starting_symbol, closing_symbol, agc_preamble;
};

struct ModeParameters {
    float bandwidth = 8;
    Profile profile = Profile::base;
    Version version = Version::v1_3_1;

    int fft = 8192;
    bool extended_carriers = false;
    Guard guard = Guard::g1_16;
    std::optional<PilotPattern> pilot_pattern;
    int symbols = 0;
    int frames = 0;
    int sub_slices = 1;

    std::optional<Scheme> l1_scheme;
    Constellation l1_constellation = Constellation::bpsk;
    bool l1_repetition = false;
    bool l1_scrambled = false;
    BiasBits bias_bits = BiasBits::zeros;
    int bias_cells = 0;
    float l1_ace = 0;

    bool tone_reservation = false;
    bool ace = false;
    float clip_level = 3;
    int tr_iterations = 9;
    int ace_gain = 10;
    float ace_limit = 1.4;

    int fef_interval = 0;
    int fef_length = 0;

    int cell_id = 0;
    int network_id = 0;
    int system_id = 0;
    long long frequency = 0;

    // Extensions.
    PowerPattern power_pattern = PowerPattern::stepped;

    InterleaverRule interleaver_rule = InterleaverRule::standard;
    InterleaverSet interleaver_set = InterleaverSet::standard;
    int interleaver_cycle = 0;
    std::vector<int> interleaver_codes, interleaver_offsets;
    int offset_generator = 0;
    std::vector<Subframe> subframes;

    std::vector<Plp> plps;

    /// At most one: the frames that fill our FEFs, as ours fill theirs.
    std::vector<ModeParameters> companion;
};

/// Samples per second in a channel of this many MHz (table 65).
double sample_rate(double bandwidth);

bool operator==(const Plp& first, const Plp& second);
bool operator==(const Subframe& first, const Subframe& second);
bool operator==(const ModeParameters& first, const ModeParameters& second);

}  // namespace gr::t2mimo
