// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include <vector>

namespace gr::t2mimo {

/// cos(t) I + sin(t) (H - I) / sqrt(size - 1) by rows, for a skew Hadamard matrix H.
std::vector<double> hadamard_rotation(int size, double degrees);

/// The orthogonal matrix, by rows, that turns each `dimensions` successive real symbols; the 2x2
/// identity without rotation. Throws std::invalid_argument if the PLP's own is not one.
std::vector<float> rotation_matrix(const Plp& plp, int stream = 0);

}  // namespace gr::t2mimo
