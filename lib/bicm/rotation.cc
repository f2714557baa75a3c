// SPDX-License-Identifier: GPL-3.0-or-later
#include "bicm/rotation.h"

#include <cmath>

#include "common/span.h"
#include "common/text.h"
#include "params/block_format.h"

namespace gr::t2mimo {

namespace {

/// In degrees. For two dimensions, table 16, the diagonal for BPSK, and the angles that `t2mimo
/// angles` confirms; for four and eight, angles within the ranges that it finds with `--code-rate
/// 4/5 --vectors 2048`.
double default_angle(Constellation constellation, int dimensions) {
    const double of_256qam = std::atan(1. / 16) * 180 / pi;
    const double angles[][8] = {{45, 29.0, 16.8, 8.6, of_256qam, 55.7, 10.3, 94.4},
                                {0, 30.4, 17, 8, 4},
                                {0, 39.7, 20, 9, 4}};
    return angles[dimensions / 4][static_cast<int>(constellation)];
}

/// A skew Hadamard matrix, made by doubling H to [[H, -H], [H', H']].
int hadamard_entry(int row, int column, int size) {
    if (size == 1) return 1;
    const int half = size / 2;
    if (row >= half) return hadamard_entry(column % half, row - half, half);
    return (column < half ? 1 : -1) * hadamard_entry(row, column % half, half);
}

void check_orthogonal(const std::vector<float>& matrix, int size) {
    require(static_cast<int>(matrix.size()) == size * size, "rotation_matrix has ", matrix.size(),
            " numbers; ", size, " dimensions need ", size * size);
    for (int first = 0; first < size; ++first) {
        for (int second = 0; second <= first; ++second) {
            double product = 0;
            for (int at = 0; at < size; ++at)
                product += matrix[first * size + at] * matrix[second * size + at];
            require(std::abs(product - (first == second)) < 2e-3,
                    "rotation_matrix is not orthogonal: the product of its rows ", second, " and ",
                    first, " is ", product);
        }
    }
}

}  // namespace

std::vector<double> hadamard_rotation(int size, double degrees) {
    require(size == 2 || size == 4 || size == 8, "dimensions must be 2, 4 or 8, not ", size);
    const double angle = degrees * pi / 180, spread = std::sin(angle) / std::sqrt(size - 1);
    std::vector<double> matrix;
    for (int row = 0; row < size; ++row) {
        for (int column = 0; column < size; ++column)
            matrix.push_back(row == column ? std::cos(angle)
                                           : spread * hadamard_entry(row, column, size));
    }
    return matrix;
}

std::vector<float> rotation_matrix(const Plp& plp, int stream) {
    if (!*plp.rotation) return {1, 0, 0, 1};
    const int size = plp.dimensions;
    if (!plp.rotation_matrix.empty()) {
        check_orthogonal(plp.rotation_matrix, size);
        return plp.rotation_matrix;
    }
    const double degrees = plp.rotation_angle
                               ? *plp.rotation_angle
                               : default_angle(stream_constellation(plp, stream), size);
    require(std::isfinite(degrees), "rotation_angle must be a number of degrees");
    const std::vector<double> matrix = hadamard_rotation(size, degrees);
    return {matrix.begin(), matrix.end()};
}

}  // namespace gr::t2mimo
