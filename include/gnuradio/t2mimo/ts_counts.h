// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::t2mimo {

/// What a transport stream source has met so far.
struct TsCounts {
    uint64_t packets = 0;            ///< Whole packets read.
    uint64_t dropped_bytes = 0;      ///< Bytes that belonged to no whole packet.
    uint64_t continuity_errors = 0;  ///< Places where a PID's counter shows packets missing.
    uint64_t lost_datagrams = 0;     ///< Gaps in RTP's numbering, and overflows of our queue.
    // The rest count only when pacing.
    uint64_t null_packets = 0;     ///< Null packets sent.
    uint64_t discontinuities = 0;  ///< Breaks in the time line: PCR jumps, loops and stalls.
    double input_rate = 0;  ///< Bit/s by the PCR, without null packets; 0 if there is no PCR.
    // A file is read through first, so for it these and the input rate are known from the start.
    uint64_t late_packets = 0;  ///< Those that wait more than 0.1 s for room in the output.
    double longest_wait = 0;    ///< In seconds.
    double peak_rate = 0;       ///< The least bit/s at which no packet would be late.
};

}  // namespace gr::t2mimo
