// SPDX-License-Identifier: GPL-3.0-or-later
#include "plp/margin.h"

#include <array>

#include "bicm/constellation.h"
#include "params/block_format.h"

namespace gr::t2mimo {

namespace {

/// What the codes need beyond the capacity of the constellation, in dB: the thresholds of
/// docs/results/sensitivity.md less the pilots' share and that capacity.
constexpr double long_code_gap = 0.8, short_code_gap = 1.1;
/// In Rayleigh fading, the mean capacity of so many places is good to 0.3 dB.
constexpr size_t places_sampled = 384;
constexpr double widest_margin = 40;

/// The capacity of square QAM against that of Gaussian signals at the same SNR, both in bits.
class QamCapacity {
public:
    explicit QamCapacity(int axis_bits) {
        // The trapezoid rule over four deviations of the noise, which is exact to a millibit.
        constexpr int nodes = 6;
        constexpr double node_step = 0.5;
        const int levels = 1 << axis_bits;
        for (size_t entry = 0; entry < table_.size(); ++entry) {
            const double snr = std::exp2(1.0 * entry / entries_per_bit) - 1,
                         distance = 2 * pam_scale(axis_bits) * std::sqrt(snr);
            double equivocation = 0;
            for (int sent = 0; sent < levels / 2; ++sent) {
                for (int node = -nodes; node <= nodes; ++node) {
                    const double noise = node * node_step;
                    double sum = 0;
                    for (int other = 0; other < levels; ++other)
                        sum += std::exp(noise * noise -
                                        std::pow(noise + (sent - other) * distance, 2));
                    equivocation +=
                        std::log2(sum) * std::exp(-noise * noise) * node_step / std::sqrt(pi);
                }
            }
            table_[entry] = 2 * (axis_bits - equivocation / (levels / 2));
        }
    }

    float operator()(float gaussian_bits) const {
        const float place =
            std::min<float>(gaussian_bits * entries_per_bit, table_.size() - 1.001f);
        const int entry = place;
        return table_[entry] + (table_[entry + 1] - table_[entry]) * (place - entry);
    }

private:
    static constexpr int entries_per_bit = 4;
    std::array<float, 12 * entries_per_bit> table_;
};

/// Constellations with an odd number of bits lie between their neighbours.
float capacity(int bits, float gaussian_bits) {
    static const QamCapacity qam[] = {QamCapacity(1), QamCapacity(2), QamCapacity(3),
                                      QamCapacity(4)};
    if (bits % 2 == 0) return qam[bits / 2 - 1](gaussian_bits);
    return ((bits > 1 ? qam[bits / 2 - 1](gaussian_bits) : 0) + qam[bits / 2](gaussian_bits)) / 2;
}

/// With its SNR scaled by s, a place holds log2(1 + s * sum + s^2 * product) / 2 Gaussian bits in
/// each stream: the sum and the product are those of its two axes' SNRs, or of a slot's two modes.
struct Place {
    float sum, product;
};

Place place_of(const Plp& plp, const ReceivedCell* cells, bool slots) {
    if (!slots) {
        const float i = cells->i.gain * cells->i.gain, q = cells->q.gain * cells->q.gain;
        return {i + q, i * q};
    }
    const auto& slot = *reinterpret_cast<const ReceivedSlot*>(cells);
    const float first = slot.r11 * slot.r11, second = slot.r22 * slot.r22;
    const float power = first + second + std::norm(Complex(slot.r12_re, slot.r12_im));
    return streams_of(plp) == 2 ? Place{power, first * second} : Place{2 * power, power * power};
}

}  // namespace

double noise_margin(const Plp& plp, Span<const ReceivedCell> cells, bool slots) {
    const size_t width = 1 + slots, count = cells.size() / width;
    // An odd stride does not fall in with the interleavers' powers of two.
    const size_t stride = count / places_sampled | 1;
    std::vector<Place> places;
    for (size_t index = 0; index < count; index += stride) {
        const Place place = place_of(plp, &cells[index * width], slots);
        places.push_back(place.sum + place.product < INFINITY ? place : Place{});
    }
    const BlockFormat format(plp);
    const double needed = 8.0 * format.baseband_bytes / format.cells * places.size();

    double low = -widest_margin, high = widest_margin;
    const double gap = *plp.code_length == 64800 ? long_code_gap : short_code_gap;
    while (high - low > 0.05) {
        const double margin = (low + high) / 2;
        const float scale = std::pow(10, -(margin + gap) / 10);
        double bits = 0;
        for (const auto [sum, product] : places) {
            const float gaussian = std::log2(1 + scale * (sum + scale * product)) / 2;
            for (int stream = 0; stream < streams_of(plp); ++stream)
                bits += capacity(bits_per_cell(stream_constellation(plp, stream)), gaussian);
        }
        (bits > needed ? low : high) = margin;
    }
    return (low + high) / 2;
}

}  // namespace gr::t2mimo
