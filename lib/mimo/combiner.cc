// SPDX-License-Identifier: GPL-3.0-or-later
#include "mimo/combiner.h"

#include <numeric>

#include "dsp/cholesky.h"

#include <algorithm>

namespace gr::t2mimo {

namespace {

float inverse_or_zero(float value) { return value > 1e-15f ? 1 / value : 0; }

}  // namespace

ReceivedCell combined_cell(Span<const Complex> values, const Complex* channel) {
    Complex matched;
    float power = 0;
    for (size_t antenna = 0; antenna < values.size(); ++antenna) {
        matched += std::conj(channel[antenna]) * values[antenna];
        power += std::norm(channel[antenna]);
    }
    const float gain = std::sqrt(power);
    matched *= inverse_or_zero(gain);
    return {{matched.real(), gain}, {matched.imag(), gain}};
}

// Gram and Schmidt's method on the two columns.
ReceivedSlot triangular_slot(Span<const Complex> values, const Complex* channel) {
    Complex y1, y2, r12;
    float first_power = 0, second_power = 0;
    for (size_t antenna = 0; antenna < values.size(); ++antenna) {
        const Complex first = std::conj(channel[2 * antenna]);
        y1 += first * values[antenna];
        r12 += first * channel[2 * antenna + 1];
        first_power += std::norm(first);
    }
    const float r11 = std::sqrt(first_power), scale = inverse_or_zero(r11);
    y1 *= scale;
    r12 *= scale;
    for (size_t antenna = 0; antenna < values.size(); ++antenna) {
        const Complex direction = channel[2 * antenna] * scale;
        const Complex rest = channel[2 * antenna + 1] - direction * r12;
        y2 += std::conj(rest) * (values[antenna] - direction * y1);
        second_power += std::norm(rest);
    }
    const float r22 = std::sqrt(second_power);
    y2 *= inverse_or_zero(r22);
    return {y1.real(), y1.imag(), y2.real(), y2.imag(), r11, r22, r12.real(), r12.imag()};
}

Complex equalised(const ReceivedCell& cell) {
    return {cell.i.value * inverse_or_zero(cell.i.gain),
            cell.q.value * inverse_or_zero(cell.q.gain)};
}

Slot equalised(const ReceivedSlot& slot) {
    const Complex z2 = Complex(slot.y2_re, slot.y2_im) * inverse_or_zero(slot.r22);
    return {(Complex(slot.y1_re, slot.y1_im) - Complex(slot.r12_re, slot.r12_im) * z2) *
                inverse_or_zero(slot.r11),
            z2};
}

std::array<Complex, 2> separated(const ReceivedSlot& slot, const Precoder::Matrix& precoder) {
    const auto dot = [](const auto& first, const auto& second) {
        return std::inner_product(first.begin(), first.end(), second.begin(), 0.0);
    };
    const auto [z1, z2] = equalised(slot);
    std::vector<double> matched;
    for (const auto& column : precoder)
        matched.push_back(dot(column, std::array{z1.real(), z1.imag(), z2.real(), z2.imag()}));
    const std::vector<double> s = Cholesky<double>(4, [&](int row, int column) {
                                      return dot(precoder[row], precoder[column]);
                                  }).solve(matched);
    return {Complex(s[0], s[1]), Complex(s[2], s[3])};
}

void combine_diversity(const Precoder& precoder, const ReceivedSlot* slots,
                       Span<const uint16_t> phases, ReceivedCell* cells) {
    for (const uint16_t phase : phases) {
        const ReceivedSlot& slot = *slots++;
        const auto& column = precoder.matrices()[phase][0];
        const Complex first(column[0], column[1]), second(column[2], column[3]);
        const Complex values[] = {{slot.y1_re, slot.y1_im}, {slot.y2_re, slot.y2_im}};
        const Complex channel[] = {
            float(slot.r11) * first + Complex(slot.r12_re, slot.r12_im) * second,
            float(slot.r22) * second};
        *cells++ = combined_cell({values, 2}, channel);
    }
}

}  // namespace gr::t2mimo
