// SPDX-License-Identifier: GPL-3.0-or-later
// The QR decomposition that joins receive antennas, for single values and for SIMD vectors alike.
// Include it in a namespace that has splat, times_conj, norm, sqrt and inverse_or_zero for the
// type. It has no guard, since Highway compiles it once for each instruction set.

/// y1 = r11 z1 + r12 z2 + noise and y2 = r22 z2 + noise, as in a ReceivedSlot.
template <class Value, class Real>
struct Triangular {
    Value y1, y2, r12;
    Real r11, r22;
};

/// A row's gain from the first antenna. A trace of the second's, far below the rounding of any
/// other, gives a column of zeros a direction.
template <int Columns, class Value>
[[gnu::always_inline]] inline Value first_gain(const Value* row) {
    return Columns == 1 ? row[0] : row[0] + row[Columns - 1] * splat(1e-9f);
}

/// Decomposes a channel with a row for each antenna's value. With one column it is
/// maximum-ratio combining, and only y1 and r11 count.
template <int Columns, class Value>
[[gnu::always_inline]] inline auto combine_by_qr(const Value* values, const Value* channel,
                                                 int antennas) {
    const Value top = first_gain<Columns>(channel);
    Value y1 = times_conj(values[0], top), r12 = times_conj(channel[Columns - 1], top), matched{};
    decltype(norm(top)) power = norm(top), rest{};
    for (int antenna = 1; antenna < antennas; ++antenna) {
        const Value* const row = channel + antenna * Columns;
        const Value gain = first_gain<Columns>(row);
        y1 = y1 + times_conj(values[antenna], gain);
        r12 = r12 + times_conj(row[Columns - 1], gain);
        power = power + norm(gain);
        // Each two antennas cancel the first column between them, which leaves their determinant.
        for (int other = 0; Columns == 2 && other < antenna; ++other) {
            const Value other_gain = first_gain<Columns>(channel + 2 * other),
                        determinant = other_gain * row[1] - gain * channel[2 * other + 1];
            matched = matched +
                      times_conj(other_gain * values[antenna] - gain * values[other], determinant);
            rest = rest + norm(determinant);
        }
    }
    const auto r11 = sqrt(power), scale = inverse_or_zero(r11);
    Triangular<Value, decltype(power)> result{y1 * scale, {}, r12 * scale, r11, {}};
    if (Columns == 1 || antennas == 1) return result;
    rest = sqrt(rest);
    result.r22 = rest * scale;
    result.y2 = matched * (scale * inverse_or_zero(rest));
    return result;
}
