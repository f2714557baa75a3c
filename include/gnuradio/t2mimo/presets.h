// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include <string>
#include <vector>

namespace gr::t2mimo {

/// The modes that `t2mimo modes` lists.
std::vector<std::string> preset_names();

/// The parameters of a preset, as in `Mode(preset("mimo"))`. If you change how many FEC blocks
/// fit, set each PLP's `blocks` to 0. Throws std::invalid_argument for an unknown name.
ModeParameters preset(const std::string& name);

}  // namespace gr::t2mimo
