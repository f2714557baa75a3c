// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx/estimation/frame_grid.h"

namespace gr::t2mimo {

/// What a frame tells of the way it came. Values that it cannot tell are NaN.
struct SignalQuality {
    double level = NAN;         ///< The input's mean power.
    double snr = NAN;           ///< C/N in the occupied band, as a ratio.
    double doppler = NAN;       ///< In cycles per sample.
    double delay_spread = NAN;  ///< In samples.
    double phase_noise = NAN;   ///< As in a Track, in radians.
    double gain_step = NAN;     ///< The largest, as a ratio of powers.
    /// The interference between symbols and between carriers that paths and fading must cause, as
    /// shares of the signal.
    double intersymbol = NAN, intercarrier = NAN;
    bool correlated_noise = false;  ///< The antennas hear one interferer, which is nulled.
    int lost_symbols = 0;           ///< The most at any antenna that has a signal.
    std::vector<Gap> gaps;          ///< At all antennas.
};
SignalQuality quality_of(const FrameGrid& grid);

/// The channel and noise on every carrier of one symbol, for people to look at.
struct ChannelSnapshot {
    int receive_antennas = 0, transmit_antennas = 0, carriers = 0, fft = 0, guard = 0;
    std::vector<Complex> channel;       ///< By receive antenna, transmit antenna and carrier.
    std::vector<Complex> next_channel;  ///< The same one symbol later; empty if there is none.
    std::vector<float> noise;           ///< By receive antenna and carrier.
};
ChannelSnapshot snapshot_of(FrameGrid& grid, int symbol);

}  // namespace gr::t2mimo
