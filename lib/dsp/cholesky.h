// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <complex>
#include <vector>

namespace gr::t2mimo {

/// Solves equations whose matrix is Hermitian and positive definite, as a Wiener filter's are.
template <class Number>
class Cholesky {
public:
    /// `entry(row, column)` is asked for the lower triangle.
    template <class Entry>
    Cholesky(int size, Entry entry) : size_(size), lower_(size * size), inverse_pivots_(size) {
        for (int row = 0; row < size; ++row) {
            for (int column = 0; column <= row; ++column) {
                Number rest = entry(row, column);
                for (int k = 0; k < column; ++k)
                    rest -= lower_[row * size + k] * conjugate(lower_[column * size + k]);
                if (column < row) lower_[row * size + column] = rest * inverse_pivots_[column];
                // An unknown that adds nothing new is left at zero.
                else if (std::real(rest) > 0)
                    inverse_pivots_[row] = 1 / std::sqrt(std::real(rest));
            }
        }
    }

    std::vector<Number> solve(std::vector<Number> values) const {
        for (int row = 0; row < size_; ++row) {
            for (int k = 0; k < row; ++k) values[row] -= lower_[row * size_ + k] * values[k];
            values[row] *= inverse_pivots_[row];
        }
        for (int row = size_ - 1; row >= 0; --row) {
            values[row] *= inverse_pivots_[row];
            for (int k = 0; k < row; ++k)
                values[k] -= conjugate(lower_[row * size_ + k]) * values[row];
        }
        return values;
    }

private:
    static double conjugate(double value) { return value; }
    static std::complex<double> conjugate(std::complex<double> value) { return std::conj(value); }

    int size_;
    std::vector<Number> lower_;
    std::vector<double> inverse_pivots_;
};

}  // namespace gr::t2mimo
