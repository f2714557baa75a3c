// SPDX-License-Identifier: GPL-3.0-or-later
#include "mimo/precoder.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/tables.h"
#include "common/text.h"

namespace gr::t2mimo {

namespace {

using Matrix = Precoder::Matrix;

Matrix operator*(const Matrix& left, const Matrix& right) {
    Matrix product{};
    for (int column = 0; column < 4; ++column) {
        for (int inner = 0; inner < 4; ++inner) {
            for (int row = 0; row < 4; ++row)
                product[column][row] += left[inner][row] * right[column][inner];
        }
    }
    return product;
}

/// The real form of [[a, b], [c, d]].
Matrix real_form(Complex a, Complex b, Complex c, Complex d) {
    return {{{a.real(), a.imag(), c.real(), c.imag()},
             {-a.imag(), a.real(), -c.imag(), c.real()},
             {b.real(), b.imag(), d.real(), d.imag()},
             {-b.imag(), b.real(), -d.imag(), d.real()}}};
}

/// Output i is input sources[i]; with no sources, nothing moves.
Matrix swap_matrix(const std::vector<int>& sources) {
    Matrix matrix{};
    for (int row = 0; row < 4; ++row) matrix[sources.empty() ? row : sources[row]][row] = 1;
    return matrix;
}

Matrix given_matrix(const std::vector<float>& numbers) {
    require(numbers.size() == 8 || numbers.size() == 16, "precoder_matrix has ", numbers.size(),
            " numbers; it needs 8 for a complex 2x2 matrix or 16 for a real 4x4 one");
    const auto entry = [&](int index) {
        return Complex(numbers[2 * index], numbers[2 * index + 1]);
    };
    if (numbers.size() == 8) return real_form(entry(0), entry(1), entry(2), entry(3));
    Matrix matrix;
    for (int index = 0; index < 16; ++index) matrix[index % 4][index / 4] = numbers[index];
    return matrix;
}

/// Scaled so that the two antennas together send the power 2.
Matrix normalised(Matrix matrix) {
    double power = 0;
    for (int line = 0; line < 4; ++line) {
        double in_row = 0, in_column = 0;
        for (int at = 0; at < 4; ++at) {
            in_row += std::pow(matrix[at][line], 2);
            in_column += std::pow(matrix[line][at], 2);
        }
        require(std::isfinite(in_row), "alpha and precoder_matrix must be finite");
        require(in_row > 0 && in_column > 0, "precoder_matrix has a row or a column of zeros");
        power += in_row / 4;
    }
    for (auto& column : matrix) {
        for (float& entry : column) entry /= std::sqrt(power);
    }
    return matrix;
}

Matrix fixed_matrix(const Plp& plp) {
    require(plp.precoder == PrecoderFamily::matrix || plp.precoder_matrix.empty(),
            "precoder_matrix needs precoder = \"matrix\"");
    if (plp.scheme == Scheme::diversity) return real_form(1, 0, 1, 0);
    switch (plp.precoder) {
        case PrecoderFamily::a: return normalised(real_form(1, plp.alpha, plp.alpha, -1));
        case PrecoderFamily::b: return normalised(real_form(1, -plp.alpha, plp.alpha, 1));
        case PrecoderFamily::matrix: return normalised(given_matrix(plp.precoder_matrix));
        default: return real_form(1, 0, 0, 1);
    }
}

/// The second branch's phases in degrees, without the offset.
std::vector<float> schedule(const Plp& plp) {
    require((plp.phase_schedule == PhaseSchedule::table) != plp.phase_table.empty(),
            "phase_table and phase_schedule = \"table\" need each other");
    if (plp.phase_schedule == PhaseSchedule::none) return {0};
    if (plp.phase_schedule == PhaseSchedule::table) return plp.phase_table;
    const int period = plp.phase_period;
    const bool folded = plp.phase_schedule == PhaseSchedule::folded;
    require(period > 0, "phase_period must be positive");
    require(!folded || period % 2, "the folded phase_schedule needs an odd phase_period");
    const double step = (plp.phase_schedule == PhaseSchedule::half ? 180. : 360.) / period;
    std::vector<float> degrees;
    for (int index = 0; index < period; ++index)
        degrees.push_back(step * (folded ? std::min(index, period - index) : index));
    return degrees;
}

Complex phasor(double degrees) {
    require(std::isfinite(degrees), "phases must be numbers of degrees");
    return Complex(std::polar(1.0, degrees * pi / 180));
}

template <int inputs>
void multiply(const Matrix* matrices, const float* points, Span<const uint16_t> phases,
              Slot* slots) {
    using Column = float __attribute__((vector_size(16), aligned(4), may_alias));
    for (const uint16_t phase : phases) {
        const auto* columns = reinterpret_cast<const Column*>(&matrices[phase]);
        Column sum = columns[0] * points[0];
        for (int input = 1; input < inputs; ++input) sum += columns[input] * points[input];
        *reinterpret_cast<Column*>(slots++) = sum;
        points += inputs;
    }
}

}  // namespace

Precoder::Precoder(const Plp& plp) : streams_(plp.scheme == Scheme::mimo ? 2 : 1) {
    require(plp.iq_swap.empty() || (plp.iq_swap.size() == 4 && is_permutation(plp.iq_swap)),
            "iq_swap must hold each of the numbers 0 to 3 once");
    require(plp.first_phase_table.empty() || plp.phase_schedule != PhaseSchedule::none,
            "first_phase_table needs a phase_schedule");
    require(!plp.phase_before || plp.scheme == Scheme::mimo,
            "phase_before needs scheme = \"mimo\"");
    const std::vector<float> second = schedule(plp);
    const std::vector<float> first =
        plp.first_phase_table.empty() ? std::vector<float>{0} : plp.first_phase_table;
    const size_t period = std::lcm(first.size(), second.size());
    constexpr size_t longest_period = 4096;
    require(period <= longest_period, "the phases repeat after ", period, " slots; the most is ",
            longest_period);

    const Matrix fixed = fixed_matrix(plp), swap = swap_matrix(plp.iq_swap);
    const Matrix exchange = plp.q_exchange ? swap_matrix({0, 3, 2, 1}) : swap_matrix({});
    for (size_t index = 0; index < period; ++index) {
        const Matrix phase = real_form(phasor(first[index % first.size()]), 0, 0,
                                       phasor(second[index % second.size()] + plp.phase_offset));
        const Matrix steps = plp.phase_before       ? swap * fixed * phase
                             : plp.swap_after_phase ? swap * phase * fixed
                                                    : phase * swap * fixed;
        matrices_.push_back(steps * exchange);
    }
}

void Precoder::apply(const Complex* points, Span<const uint16_t> phases, Slot* slots) const {
    const auto* components = reinterpret_cast<const float*>(points);
    (streams_ == 2 ? multiply<4> : multiply<2>)(matrices_.data(), components, phases, slots);
}

}  // namespace gr::t2mimo
