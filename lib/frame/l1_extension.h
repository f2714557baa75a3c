// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include "frame/field_coder.h"

namespace gr::t2mimo {

/// The L1-post extension block of an extended frame; docs/reference/air-interface.md lists its
/// fields.
void code_extension(FieldCoder& coder, ModeParameters& mode);

}  // namespace gr::t2mimo
