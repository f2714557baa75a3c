// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include <array>
#include <cmath>
#include <cstdint>

// Sizes that follow from one or two parameters alone.

namespace gr::t2mimo {

inline constexpr int p1_samples = 2048;
inline constexpr int agc_preamble_samples = 512;
inline constexpr int l1_pre_cells = 1840;
inline constexpr double longest_frame = 0.25;  // Seconds; clause 8.3.1.
/// What a signal or a mode file can make us hold: 250 ms at 10 MHz, and the cells of one PLP.
inline constexpr int frame_sample_limit = 2857143;
inline constexpr long long held_cell_limit = 1 << 23;

/// 0 for 1K up to 5 for 32K, or -1 for any other size.
constexpr int fft_index(int fft) {
    for (int index = 0; index < 6; ++index) {
        if (fft == 1024 << index) return index;
    }
    return -1;
}

constexpr int guard_samples(int fft, Guard guard) {
    constexpr int in_256ths[] = {8, 16, 32, 64, 2, 38, 19};
    return fft / 256 * in_256ths[static_cast<int>(guard)];
}

/// Table 51.
constexpr int p2_symbols(int fft) { return fft >= 16384 ? 1 : 16384 / fft; }

/// Table 66: K_total in normal carrier mode, and K_ext.
constexpr int normal_carriers(int fft) { return fft / 1024 * 852 + 1; }
constexpr int carrier_extension(int fft) {
    return fft < 8192 ? 0 : fft == 8192 ? 48 : fft / 1024 * 9;
}

/// Tables 57 and 60.
struct ScatteredPilots {
    int dx, dy;
    float amplitude;
};
constexpr ScatteredPilots scattered_pilots(PilotPattern pattern) {
    constexpr ScatteredPilots table[] = {{3, 4, 4.f / 3},  {6, 2, 4.f / 3},  {6, 4, 7.f / 4},
                                         {12, 2, 7.f / 4}, {12, 4, 7.f / 3}, {24, 2, 7.f / 3},
                                         {24, 4, 7.f / 3}, {6, 16, 7.f / 3}};
    return table[static_cast<int>(pattern)];
}

constexpr int bits_per_cell(Constellation constellation) {
    constexpr int bits[] = {1, 2, 4, 6, 8, 3, 4, 5};
    return bits[static_cast<int>(constellation)];
}
constexpr bool is_qam(Constellation constellation) {
    return constellation >= Constellation::qpsk && constellation <= Constellation::qam256;
}

constexpr int antennas_of(Scheme scheme) { return scheme == Scheme::siso ? 1 : 2; }

/// Frames from the start of one interleaving frame to the start of the next.
constexpr int interleaving_period(const Plp& plp) { return plp.ti_frames * plp.frame_interval; }

/// Interleaving frames that the frame interleaver holds its last unit back.
constexpr int frame_interleaver_depth(const Plp& plp) {
    return (plp.frame_units - 1) * plp.unit_spacing;
}

inline bool fef_follows(const ModeParameters& mode, int64_t frame) {
    return mode.fef_interval && (frame % mode.frames + 1) % mode.fef_interval == 0;
}

constexpr bool is_mapped(const Plp& plp, int frame_index) {
    return frame_index % plp.frame_interval == plp.first_frame;
}

/// Which of the frames of its interleaving frame this is, for a frame that the PLP is mapped to.
constexpr int slice_number(const Plp& plp, int frame_index) {
    return frame_index / plp.frame_interval % plp.ti_frames;
}

}  // namespace gr::t2mimo
