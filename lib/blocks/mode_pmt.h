// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>
#include <pmt/pmt.h>

// A mode in plain PMT types, which Python can read and ZMQ blocks can carry.

namespace gr::t2mimo {

/// Reads a dictionary that is shaped as Python's Mode.to_dict(). As in a mode file, a PLP's key at
/// the top holds for every PLP. Throws std::invalid_argument on an unknown key or a wrong type.
ModeParameters parameters_from_pmt(const pmt::pmt_t& fields);

struct PmtMode {
    pmt::pmt_t fields;
    /// An s32vector of L1_POST_INFO_SIZE and L1_POST_SIZE, which another transmitter may choose
    /// unlike ours. With them the mode is taken as received, and may break rules. Null if absent.
    pmt::pmt_t l1_post;
};

// Every stage converts the same mode for every frame, so both remember the latest few.
PmtMode mode_to_pmt(const Mode& mode);
Mode mode_from_pmt(const PmtMode& given);

}  // namespace gr::t2mimo
