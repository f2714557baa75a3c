// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/decoder_options.h>

#include <complex>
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
    std::vector<std::complex<float>> l1_cells;
};

}  // namespace gr::t2mimo
