// SPDX-License-Identifier: GPL-3.0-or-later
// The QR decomposition that joins receive antennas, for single values and for SIMD vectors alike.
// Include it in a namespace that has conj, norm, sqrt and inverse_or_zero for the type. It has no
// guard, since Highway compiles it once for each instruction set.

/// y1 = r11 z1 + r12 z2 + noise and y2 = r22 z2 + noise, as in a ReceivedSlot.
template <class Value, class Real>
struct Triangular {
    Value y1, y2, r12;
    Real r11, r22;
};

/// Gram-Schmidt on a channel with a row for each antenna's value. With one column it is
/// maximum-ratio combining, and only y1 and r11 count.
template <int Columns, class Value>
[[gnu::always_inline]] inline auto combine_by_qr(const Value* values, const Value* channel,
                                                 int antennas) {
    Value y1 = values[0] * conj(channel[0]), r12 = channel[Columns - 1] * conj(channel[0]);
    auto power = norm(channel[0]);
    for (int antenna = 1; antenna < antennas; ++antenna) {
        const Value* const row = channel + antenna * Columns;
        y1 = y1 + values[antenna] * conj(row[0]);
        r12 = r12 + row[Columns - 1] * conj(row[0]);
        power = power + norm(row[0]);
    }
    const auto r11 = sqrt(power), scale = inverse_or_zero(r11);
    Triangular<Value, decltype(power)> result{y1 * scale, {}, r12 * scale, r11, {}};
    if (Columns == 1 || antennas == 1) return result;

    for (int antenna = 0; antenna < antennas; ++antenna) {
        const Value* const row = channel + antenna * Columns;
        const Value direction = row[0] * scale, rest = row[Columns - 1] - direction * result.r12;
        result.y2 = result.y2 + (values[antenna] - direction * result.y1) * conj(rest);
        result.r22 = result.r22 + norm(rest);
    }
    result.r22 = sqrt(result.r22);
    result.y2 = result.y2 * inverse_or_zero(result.r22);
    return result;
}
