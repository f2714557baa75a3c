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

/// From the real and imaginary parts of a complex 2x2 matrix, by rows.
Matrix real_form(const float* parts) {
    return real_form({parts[0], parts[1]}, {parts[2], parts[3]}, {parts[4], parts[5]},
                     {parts[6], parts[7]});
}

Matrix given_matrix(const std::vector<float>& numbers) {
    require(numbers.size() == 8 || numbers.size() == 16, "precoder_matrix has ", numbers.size(),
            " numbers; it needs 8 for a complex 2x2 matrix or 16 for a real 4x4 one");
    if (numbers.size() == 8) return real_form(numbers.data());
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

/// The fixed matrix and then each of precoder_table, with one scale for all, so that the two
/// antennas together send the mean power 2 and the matrices keep their relative amplitudes.
std::vector<Matrix> weightings(const Plp& plp) {
    const Matrix fixed = fixed_matrix(plp);
    const std::vector<float>& table = plp.precoder_table;
    if (table.empty()) return {fixed};
    require(table.size() % 8 == 0 && table.size() <= 8 * 255, "precoder_table has ", table.size(),
            " numbers; it needs 8 for each of up to 255 complex 2x2 matrices");
    std::vector<Matrix> matrices;
    std::array<double, 4> column_powers{};
    for (size_t first = 0; first < table.size(); first += 8) {
        const Matrix& matrix = matrices.emplace_back(real_form(&table[first]) * fixed);
        for (int column = 0; column < 4; ++column) {
            for (double entry : matrix[column]) column_powers[column] += entry * entry;
        }
    }
    const double power = std::accumulate(column_powers.begin(), column_powers.end(), 0.0);
    require(std::isfinite(power), "precoder_table must be finite");
    require(column_powers[0] > 0 && (plp.scheme == Scheme::diversity || column_powers[2] > 0),
            "precoder_table never sends one of the streams");
    for (Matrix& matrix : matrices) {
        for (auto& column : matrix) {
            for (float& entry : column) entry /= std::sqrt(power / (4 * matrices.size()));
        }
    }
    return matrices;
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
    const std::vector<Matrix> weights = weightings(plp);
    const size_t period = std::lcm(std::lcm(first.size(), second.size()), weights.size());
    constexpr size_t longest_period = 4096;
    require(period <= longest_period, "the phases repeat after ", period, " slots; the most is ",
            longest_period);

    const Matrix swap = swap_matrix(plp.iq_swap);
    const Matrix exchange = plp.q_exchange ? swap_matrix({0, 3, 2, 1}) : swap_matrix({});
    for (size_t index = 0; index < period; ++index) {
        const Matrix phase = real_form(phasor(first[index % first.size()]), 0, 0,
                                       phasor(second[index % second.size()] + plp.phase_offset));
        const Matrix& weight = weights[index % weights.size()];
        // The steps ahead of the swap, and from it on.
        const Matrix early = plp.phase_before       ? weight * phase
                             : plp.swap_after_phase ? phase * weight
                                                    : weight;
        const Matrix late = plp.phase_before || plp.swap_after_phase ? swap : phase * swap;
        if (plp.slot_delays.empty()) {
            matrices_.push_back(late * early * exchange);
        } else {
            before_delays_.push_back(plp.delay_after_precoder ? early * exchange : exchange);
            matrices_.push_back(plp.delay_after_precoder ? late : late * early);
        }
    }
}

void Precoder::apply_before_delays(const Complex* points, Span<const uint16_t> phases,
                                   Slot* slots) const {
    multiply<4>(before_delays_.data(), reinterpret_cast<const float*>(points), phases, slots);
}

void Precoder::apply(const Complex* points, Span<const uint16_t> phases, Slot* slots) const {
    const auto* components = reinterpret_cast<const float*>(points);
    (streams_ == 2 ? multiply<4> : multiply<2>)(matrices_.data(), components, phases, slots);
}

}  // namespace gr::t2mimo
