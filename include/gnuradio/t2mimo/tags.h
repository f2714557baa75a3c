// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>
#include <pmt/pmt.h>

#include <optional>

namespace gr::t2mimo {

/// The mode in the value of a "t2mimo" stream tag, if it has one. Throws std::invalid_argument for
/// any other value. docs/reference/blocks.md describes the tag.
std::optional<Mode> mode_of_tag(const pmt::pmt_t& value);

}  // namespace gr::t2mimo
