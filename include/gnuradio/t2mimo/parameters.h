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
    std::optional<int> id;          ///< PLP_ID; unset is its index.
    int group = 1;                  ///< PLP_GROUP_ID.
    PlpType type = PlpType::type1;  ///< Common, or one slice or sub-slices in a frame.
    Payload payload = Payload::ts;  ///< The kind of stream that it carries.

    bool high_efficiency = true;  ///< False is normal mode, with a CRC-8 on each packet.
    bool null_deletion = false;   ///< Leave null packets out, for the receiver to put back.
    std::optional<Issy> issy;     ///< Input stream synchronisation; unset is off unless required.
    std::optional<bool> in_band_a, in_band_b;  ///< In-band signalling; unset is on where required.
    int ts_rate = 0;  ///< The input's bit/s, for variable_blocks and in_band_b.

    Constellation constellation = Constellation::qam64;  ///< PSK and APSK are extensions.
    CodeRate rate = CodeRate::r2_3;                      ///< Of the LDPC code.
    std::optional<int> code_length;  ///< 64800 or 16200 bits; unset is the longest.
    std::optional<bool> rotation;    ///< With Q delay; unset is on where allowed.

    int blocks = 0;                ///< FEC blocks in an interleaving frame; 0 shares what is free.
    bool variable_blocks = false;  ///< Send only as many as ts_rate fills.
    std::optional<int> ti_blocks;  ///< In an interleaving frame; 0 bypasses the interleaver.
    int ti_frames = 1;             ///< Frames that an interleaving frame spans.
    int frame_interval = 1;        ///< The PLP is in one of every so many frames,
    int first_frame = 0;           ///< starting with this one.
    std::optional<Scheme> scheme;  ///< Unset follows l1_scheme.

    // From here on, any value but the default makes the frame an extended one.
    bool column_twist = true;  ///< Of the bit interleaver.
    std::vector<int> demux;    ///< The output of each input of the bit-to-cell demultiplexer.

    std::optional<float> rotation_angle;       ///< In degrees; unset goes by the constellation.
    int dimensions = 2;                        ///< Of the rotation: 2, 4 or 8.
    std::vector<float> rotation_matrix;        ///< Orthogonal, by rows; in place of the angle.
    CellMapping mapping = CellMapping::delay;  ///< How a rotated vector is spread over cells.
    int delay_period = 0;  ///< Cells after which the Q delay wraps; 0 is a block.
    CellOrder cell_order = CellOrder::random;  ///< Cell interleaver, component one, or both.
    int frame_units = 1;                       ///< Frames that each FEC block is spread over,
    int unit_spacing = 1;                      ///< so many frames apart.
    int unit_slices = 0;                       ///< Sub-slices of the frame interleaver.

    Polarisation polarisation = Polarisation::vertical;  ///< With power, chooses the sub-frame.
    std::vector<float> power;  ///< Of each antenna; empty goes by power_pattern.
    std::optional<Constellation> second_constellation;  ///< Of MIMO's second stream.
    int encoders = 1;                                   ///< With 2, each stream has its own code.
    std::optional<CodeRate> second_rate;                ///< Of the second encoder.

    PrecoderFamily precoder = PrecoderFamily::identity;  ///< Mixes MIMO's streams.
    float alpha = 1;                                     ///< The parameter of precoders a and b.
    std::vector<float> precoder_matrix;  ///< By rows: 4 complex numbers, or 16 reals.
    bool q_exchange = false;             ///< The streams exchange Q before the precoder.
    std::vector<int> iq_swap;            ///< Permutes (I1, Q1, I2, Q2) after the precoder.
    bool swap_after_phase = false;       ///< Permute after the phase change instead.

    PhaseSchedule phase_schedule = PhaseSchedule::none;  ///< Of the second antenna's phase.
    int phase_period = 9;                                ///< Steps of the schedule.
    float phase_offset = 0;                              ///< Degrees added to each step.
    std::vector<float> phase_table, first_phase_table;   ///< Degrees, for antennas 2 and 1.
    bool phase_before = false;                           ///< Change the phase before the precoder.
    PhaseIndex phase_index = PhaseIndex::block;          ///< What the steps are counted from.
    int grid_step = 2;  ///< On the grid, the step is carrier + grid_step * symbol.

    /// Your own constellations: I and Q of each label, for each set. `constellation` and
    /// `second_constellation` give the size of a set.
    std::vector<float> points, second_points;
    int point_sets = 1;    ///< How many sets of points the cells take in turn.
    bool delay_i = false;  ///< Delay I in place of Q.
    /// Complex 2x2 matrices that the slots take in turn, after `precoder`; 8 numbers each.
    std::vector<float> precoder_table;
    std::vector<int> slot_delays;       ///< Under MIMO, of I1, Q1, I2 and Q2, cyclically.
    bool delay_after_precoder = false;  ///< Those delays come just ahead of iq_swap.
};

/// A run of symbols whose PLPs share antenna count, polarisation and power.
struct Subframe {
    int antennas = 1;                                    ///< 1 or 2.
    Polarisation polarisation = Polarisation::vertical;  ///< That of its PLPs.
    std::vector<float> power;                   ///< Of each antenna; empty goes by power_pattern.
    int symbols = 0;                            ///< Its part of the frame's; 0 is an equal share.
    std::optional<PilotPattern> pilot_pattern;  ///< Unset is the frame's.
    std::optional<bool> starting_symbol, closing_symbol, agc_preamble;  ///< Unset is where needed.
};

struct ModeParameters {
    float bandwidth = 8;                ///< Of the channel, in MHz.
    Profile profile = Profile::base;    ///< Any extension makes base into extended.
    Version version = Version::v1_3_1;  ///< Of the standard, as L1 announces it.

    int fft = 8192;                             ///< In carriers, from 1024 to 32768.
    bool extended_carriers = false;             ///< For 8K and up.
    Guard guard = Guard::g1_16;                 ///< The guard interval, as a part of the symbol.
    std::optional<PilotPattern> pilot_pattern;  ///< Unset is the sparsest legal one but PP8.
    int symbols = 0;                            ///< Data symbols after P2; 0 fills 250 ms.
    int frames = 0;                             ///< In a super-frame; 0 is the fewest legal.
    int sub_slices = 1;                         ///< Of each type 2 PLP in a frame.

    std::optional<Scheme> l1_scheme;  ///< Unset is MISO if PLP 0 has two antennas.
    Constellation l1_constellation = Constellation::bpsk;  ///< Of L1-post, up to 64QAM.
    bool l1_repetition = false;            ///< Also send the next frame's dynamic L1.
    bool l1_scrambled = false;             ///< Needs version 1.3.1.
    bool static_flag = true;               ///< False never sets STATIC_FLAG, like gr-dtv.
    BiasBits bias_bits = BiasBits::zeros;  ///< What fills L1's reserved bits.
    int bias_cells = 0;                    ///< Bias balancing cells in each P2 symbol.
    float l1_ace = 0;                      ///< How far L1 cells may move out, 0 to 1.

    bool tone_reservation = false;  ///< PAPR reduction on reserved carriers (clause 9.6.2).
    bool ace = false;               ///< Active constellation extension (clause 9.6.1).
    float clip_level = 3;           ///< The peak that both aim for, over the RMS amplitude.
    int tr_iterations = 9;          ///< The most peaks cancelled in a symbol.
    int ace_gain = 10;              ///< ACE's G, from 0 to 31.
    float ace_limit = 1.4;          ///< ACE's L, from 0.7 to 1.4.

    int fef_interval = 0;  ///< Frames between future extension frames (FEFs); 0 for none.
    int fef_length = 0;    ///< In samples; a companion sets it.

    int cell_id = 0;          ///< Announced in L1, in 16 bits.
    int network_id = 0;       ///< Likewise.
    int system_id = 0;        ///< Likewise.
    long long frequency = 0;  ///< In Hz, as announced in L1. It tunes nothing.

    // Extensions.
    PowerPattern power_pattern = PowerPattern::stepped;  ///< The antennas' powers in sub-frames.

    InterleaverRule interleaver_rule = InterleaverRule::standard;  ///< For odd and even symbols.
    InterleaverSet interleaver_set = InterleaverSet::standard;     ///< Of permutation codes.
    int interleaver_cycle = 0;  ///< How many codes take turns; 0 is as DVB-T2.
    std::vector<int> interleaver_codes, interleaver_offsets;  ///< Your own, used in turn.
    int offset_generator = 0;         ///< Take the offsets from this FFT size's generator.
    std::vector<Subframe> subframes;  ///< Empty makes them to suit the PLPs.

    std::vector<Plp> plps;  ///< Empty is one with the defaults.

    /// At most one: the frames that fill our FEFs, as ours fill theirs.
    std::vector<ModeParameters> companion;

    /// In samples, of the second antenna's copy of a one-antenna symbol. L1 does not carry it.
    int cyclic_delay = 0;
};

/// Samples per second in a channel of this many MHz (table 65).
double sample_rate(double bandwidth);

bool operator==(const Plp& first, const Plp& second);
bool operator==(const Subframe& first, const Subframe& second);
bool operator==(const ModeParameters& first, const ModeParameters& second);

}  // namespace gr::t2mimo
