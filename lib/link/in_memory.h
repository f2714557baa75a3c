// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/receiver.h"

// The transmitter and the receiver on inputs that are all in memory.

namespace gr::t2mimo {

/// Takes a stream for each PLP, and gives the samples of each antenna.
std::vector<std::vector<Complex>> transmit_all(const Mode& mode,
                                               std::vector<Span<const uint8_t>> streams);

/// Gives the streams by the IDs that Receiver::on_packets has.
std::map<int, Bytes> receive_all(Receiver& receiver, std::vector<Span<const Complex>> antennas);

}  // namespace gr::t2mimo
