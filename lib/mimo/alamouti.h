// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <utility>

#include "common/span.h"
#include "params/received_cell.h"

namespace gr::t2mimo {

/// The second antenna's cells for the first's, pair by pair (clause 9.1).
inline void alamouti_partner(Span<const Complex> first, Complex* second) {
    for (size_t p = 0; p + 1 < first.size(); p += 2) {
        second[p] = -std::conj(first[p + 1]);
        second[p + 1] = std::conj(first[p]);
    }
}

/// The two cells that a pair of slots carries. Where the channel differs between the slots, the
/// cells leak into each other, and each is taken as noise to the other.
inline std::pair<ReceivedCell, ReceivedCell> alamouti_cells(const ReceivedSlot& first,
                                                            const ReceivedSlot& second) {
    struct Matched {
        explicit Matched(const ReceivedSlot& slot) {
            const Complex y1(slot.y1_re, slot.y1_im), y2(slot.y2_re, slot.y2_im),
                r12(slot.r12_re, slot.r12_im);
            const float r11 = slot.r11, r22 = slot.r22;
            values[0] = r11 * y1, values[1] = std::conj(r12) * y1 + r22 * y2;
            powers[0] = r11 * r11, powers[1] = std::norm(r12) + r22 * r22;
            cross = r11 * r12;
        }
        Complex values[2], cross;
        float powers[2];
    };
    const Matched a(first), b(second);
    // The unknowns are the first cell and the conjugate of the second.
    const Complex values[] = {a.values[0] + std::conj(b.values[1]),
                              std::conj(b.values[0]) - a.values[1]},
                  leak = b.cross - a.cross;
    const float powers[] = {a.powers[0] + b.powers[1], a.powers[1] + b.powers[0]};
    const auto cell = [&](int own, Complex coupling) -> ReceivedCell {
        const float share = 1 / (powers[1 - own] + 1),
                    gain = std::sqrt(std::max(1e-20f, powers[own] - std::norm(coupling) * share));
        const Complex value = (values[own] - coupling * share * values[1 - own]) / gain;
        return {{value.real(), gain}, {own ? -value.imag() : value.imag(), gain}};
    };
    return {cell(0, leak), cell(1, std::conj(leak))};
}

}  // namespace gr::t2mimo
