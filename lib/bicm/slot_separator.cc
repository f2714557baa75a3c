// SPDX-License-Identifier: GPL-3.0-or-later
#include "bicm/slot_separator.h"

#include <cmath>

#include "interleave/component_map.h"

namespace gr::t2mimo {

namespace {

/// 30 dB below an axis's own 1/2, which is about as sure as the largest soft bit can make us.
constexpr float least_variance = 5e-4f;

/// Zero forcing is MMSE that expects components of any size.
constexpr float unbounded_variance = 5e4f;

/// The probability of a 1, by soft bit.
float probability_of_one(SoftBit bit) {
    static const auto table = [] {
        std::array<float, 256> ones;
        for (int index = 0; index < 256; ++index)
            ones[index] = 1 / (1 + std::exp(SoftBit(index) / soft_bits_per_nat));
        return ones;
    }();
    return table[uint8_t(bit)];
}

}  // namespace

SlotSeparator::SlotSeparator(const Plp& plp, DemapPlan on_air, std::vector<Precoder::Matrix> before)
    : on_air_(std::move(on_air)),
      before_(std::move(before)),
      points_{point_sets(plp, 0), point_sets(plp, 1)},
      bits_{bits_per_cell(plp.constellation), bits_per_cell(stream_constellation(plp, 1))},
      places_(inverse(component_map(plp, 2 * on_air_.vectors))) {}

SlotSeparator::Moments SlotSeparator::moments(int stream, int slot, const BitPlanes& priors) const {
    float chances[1 << most_label_bits];
    chances[0] = 1;
    for (int bit = bits_[stream] - 1, known = 1; bit >= 0; --bit, known *= 2) {
        const float one = probability_of_one(priors[stream * bits_[0] + bit][slot]);
        for (int label = 0; label < known; ++label) {
            chances[known + label] = chances[label] * one;
            chances[label] *= 1 - one;
        }
    }
    Moments sums{};
    const float* chance = chances;
    for (const Complex point : points_[stream][slot % points_[stream].size()]) {
        const Complex share = *chance++ * point;
        sums.mean += share;
        sums.i_variance += share.real() * point.real();
        sums.q_variance += share.imag() * point.imag();
        sums.covariance += share.real() * point.imag();
    }
    const float i = sums.mean.real(), q = sums.mean.imag();
    return {sums.mean, sums.i_variance - i * i, sums.q_variance - q * q, sums.covariance - i * q};
}

void SlotSeparator::separate(const DemapInput& input, bool zero_forcing, const BitPlanes* priors,
                             ReceivedCell* cells) const {
    const int slots = on_air_.vectors;
    // Both by slot on air, and then component.
    Buffer<float> weights(4 * (slots + DemapPlan::most_lanes),
                          zero_forcing ? 0.5f / unbounded_variance : 1),
        centres(weights.size());
    for (int slot = 0; priors && !zero_forcing && slot < slots; ++slot) {
        const Precoder::Matrix& matrix = before_[input.phases[slot]];
        const Moments streams[] = {moments(0, slot, *priors), moments(1, slot, *priors)};
        for (int component = 0; component < 4; ++component) {
            float mean = 0, variance = 0;
            for (int stream = 0; stream < 2; ++stream) {
                const Moments& own = streams[stream];
                const float i = matrix[2 * stream][component],
                            q = matrix[2 * stream + 1][component];
                mean += i * own.mean.real() + q * own.mean.imag();
                variance +=
                    i * i * own.i_variance + q * q * own.q_variance + 2 * i * q * own.covariance;
            }
            const int place = places_[4 * slot + component];
            weights[place] = 0.5f / std::max(variance, least_variance);
            centres[place] = mean;
        }
    }
    separate_slots(on_air_, input, weights.data(), centres.data());
    auto* component = reinterpret_cast<ReceivedComponent*>(cells);
    for (const int place : places_) {
        const float gain = std::sqrt(weights[place]);
        *component++ = {gain * centres[place], gain};
    }
}

}  // namespace gr::t2mimo
