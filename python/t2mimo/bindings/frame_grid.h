// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"
#include "rx/acquisition/observation.h"

namespace gr::t2mimo {

/// Calls estimator(mode, arrays) as grid.call_estimator takes them, and has the frame equalised
/// with the channel and noise that it returns, if any. Needs the interpreter's lock.
void apply_estimator(const py::object& estimator, const Frame& frame);

}  // namespace gr::t2mimo
