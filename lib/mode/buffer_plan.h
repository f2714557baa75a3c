// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>

#include <string>
#include <vector>

namespace gr::t2mimo {

/// What TTO and BUFS ask of a receiver (clause 5.1.4, annex C). Times are in elementary periods.
struct BufferPlan {
    /// BUFS counts in this many bits, and the receiver's 2 Mbit are so many of them.
    static constexpr int unit_bits = 8192, whole_buffer = 256;

    struct Entry {
        double output_delay = 0;        ///< From input to output; the same throughout a group.
        double compensating_delay = 0;  ///< The part of it that is spent ahead of the framer.
        int buffer_units = whole_buffer;
    };
    std::vector<Entry> plps;  ///< The mode's own.
    /// The PLPs for which no values satisfy the receiver buffer model, and why.
    std::vector<std::string> warnings;
};

/// Chooses the values in the middle of what the model allows, or near its shortest delay.
BufferPlan plan_buffers(const Mode& mode);

}  // namespace gr::t2mimo
