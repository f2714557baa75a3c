// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/p1.h"

#include <array>

#include "common/bits.h"
#include "common/tables.h"
#include "dsp/fft.h"
#include "ofdm/p1_tables.h"
#include "params/numerology.h"

namespace gr::t2mimo {

namespace {

std::vector<float> modulate(PreambleKind kind, int code) {
    constexpr int s1_bits = 64, s2_bits = 256;
    const Bits scrambling = prbs(p1_carriers, kind == PreambleKind::p1 ? 0x3139 : 0x00A9);
    std::vector<float> values;
    int phase = 0;
    for (int index = 0; index < p1_carriers; ++index) {
        const bool in_s2 = index >= s1_bits && index < s1_bits + s2_bits;
        phase ^= in_s2 ? hex_bit(p1_s2_patterns[code & 15], index - s1_bits)
                       : hex_bit(p1_s1_patterns[code >> 4], index % s1_bits);
        values.push_back(phase ^ scrambling[index] ? -1 : 1);
    }
    return values;
}

}  // namespace

const std::vector<int>& p1_frequencies() {
    static const std::vector<int> frequencies = [] {
        std::vector<int> carriers = parse_row(p1_active_carriers);
        for (int& carrier : carriers) carrier -= normal_carriers(p1_fft) / 2;
        return carriers;
    }();
    return frequencies;
}

const std::vector<float>& p1_modulation(PreambleKind kind, int code) {
    static const auto table = [] {
        std::array<std::vector<float>, 256> all;
        for (int index = 0; index < 256; ++index)
            all[index] = modulate(PreambleKind(index / 128), index % 128);
        return all;
    }();
    return table[static_cast<int>(kind) * 128 + code];
}

Buffer<Complex> preamble_waveform(PreambleKind kind, int code, int delay) {
    Buffer<Complex> spectrum(p1_fft), main(p1_fft), samples(p1_samples);
    for (int index = 0; index < p1_carriers; ++index)
        spectrum[p1_frequencies()[index] & (p1_fft - 1)] =
            p1_modulation(kind, code)[index] / std::sqrt(float{p1_carriers});
    Fft(p1_fft, Fft::inverse)(spectrum.data(), main.data());
    for (int time = 0; time < p1_samples; ++time) {
        // Clause 9.8.2.4.2: P1 repeats its own first and last part, one carrier higher.
        const bool shifted =
            kind == PreambleKind::p1 && (time < p1_prefix || time >= p1_prefix + p1_fft);
        samples[time] = main[((shifted ? time : time - p1_prefix) - delay) & (p1_fft - 1)];
        if (shifted) samples[time] *= std::polar<float>(1, 2 * pi * time / p1_fft);
    }
    return samples;
}

Buffer<Complex> agc_preamble(double bandwidth) {
    Buffer<Complex> samples;
    for (int time = -agc_preamble_samples / 2; time < agc_preamble_samples / 2; ++time)
        samples.push_back(
            Complex(std::polar(1.0, pi * bandwidth * time * time / agc_preamble_samples)));
    return samples;
}

}  // namespace gr::t2mimo
