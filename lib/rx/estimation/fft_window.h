// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx/frontend/timing.h"

// Where the FFT window should lie among the paths of a channel. Delays are in samples.

namespace gr::t2mimo {

/// The ways to put paths whose delays are known modulo `period` in order, each centred as near to
/// 0 as it can be. It gives up to `most`, the most compact first.
std::vector<std::vector<Path>> path_orders(Span<const Path> paths, double period, size_t most);

/// The delay to centre the window on: the middle of paths that fit into the guard interval, and
/// otherwise the one that leaves the least interference between symbols.
double best_window(Span<const Path> paths, int guard);

/// The power that paths beyond the guard interval turn into interference, as a share of all, for
/// a window that is centred on 0.
double intersymbol_interference(Span<const Path> paths, int fft, int guard);

}  // namespace gr::t2mimo
