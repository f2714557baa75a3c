// SPDX-License-Identifier: GPL-3.0-or-later
#include "mimo/combiner.h"

#include <numeric>

#include "dsp/cholesky.h"

#include <algorithm>

namespace gr::t2mimo {

namespace {

using std::sqrt;
float splat(float value) { return value; }
Complex times_conj(Complex first, Complex second) { return first * std::conj(second); }
float inverse_or_zero(float value) { return value > 1e-15f ? 1 / value : 0; }

#include "mimo/qr_combining-inl.h"

}  // namespace

ReceivedCell combined_cell(Span<const Complex> values, const Complex* channel) {
    const auto cell = combine_by_qr<1>(values.data(), channel, values.size());
    return {{cell.y1.real(), cell.r11}, {cell.y1.imag(), cell.r11}};
}

ReceivedSlot triangular_slot(Span<const Complex> values, const Complex* channel) {
    const auto [y1, y2, r12, r11, r22] = combine_by_qr<2>(values.data(), channel, values.size());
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
