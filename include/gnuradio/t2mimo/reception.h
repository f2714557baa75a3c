// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/decoder_options.h>
#include <gnuradio/t2mimo/parameters.h>

#include <complex>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace gr::t2mimo {

struct ReceiverOptions {
    int antennas = 1;
    double bandwidth = 8;    ///< In MHz. The samples come at this bandwidth's own rate.
    std::optional<int> plp;  ///< An id; without it, the first data PLP.
    bool mark_lost = false;  ///< Put out a packet with the transport error bit for each one lost.
    bool baseband_frames = false;  ///< Put out baseband frames in place of packets.
    bool live = false;             ///< Spend less effort whenever the input piles up.
    bool monitor = false;          ///< Keep a Monitor of each frame.
    DecoderOptions decoder;
    std::vector<int> plp_ids = {};        ///< In place of `plp`: several, decoded in one pass.
    bool all_plps = false;                ///< In place of either: every data PLP.
    std::optional<Profile> profile = {};  ///< Where several share the channel, the one to receive.
    int feedback = 8;  ///< The most rounds of estimating a frame again; 0 is none.
};

/// Figures by name, as docs/reference/reports.md lists them. One that is not known is absent.
using Report = std::map<std::string, std::variant<bool, int64_t, double, std::string>>;

/// What one frame looked like.
struct Monitor {
    double time = 0;     ///< In seconds of input.
    double spacing = 0;  ///< Of the carriers, in Hz.
    int receive_antennas = 0, transmit_antennas = 0, carriers = 0, streams = 1;
    std::vector<std::complex<float>>
        channel;                             ///< By receive antenna, transmit antenna and carrier.
    std::vector<float> noise;                ///< By receive antenna and carrier.
    std::vector<std::complex<float>> cells;  ///< Some of the PLP's, equalised, by stream.
    std::vector<std::complex<float>> l1_cells;  ///< Those of L1, equalised.
    /// `channel` as it was one symbol later; empty if that is not known.
    std::vector<std::complex<float>> next_channel = {};
    double symbol_period = 0;  ///< In seconds, with the guard interval.
    /// L1 as it was sent, one bit in each item and without CRCs; empty where it was not read.
    std::vector<uint8_t> l1_pre = {}, l1_post = {};
};

}  // namespace gr::t2mimo
