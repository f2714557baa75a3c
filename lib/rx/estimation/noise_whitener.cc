// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/noise_whitener.h"

namespace gr::t2mimo {

namespace {

/// Short blocks of pilots follow an interferer's echoes, and long ones cost less noise.
constexpr size_t block_sizes[] = {16, 64};
/// Independent noise leaves the share r of n errors with the probability r^(n - 1).
constexpr double false_alarm = 1e-4;
/// No null is deeper than 30 dB: the two channel estimates are not that good.
constexpr float least_residual = 1e-3;

/// The regression of the second antenna's errors on the first's, over some pilots.
struct Block {
    size_t end;
    Complex coupling;
    float residual = 1;
};

Block fit(Span<const Complex> first, Span<const Complex> second, size_t begin, size_t end) {
    const int count = end - begin;
    const Complex cross = correlate(&second[begin], &first[begin], count);
    const float first_power = correlate(&first[begin], &first[begin], count).real(),
                second_power = correlate(&second[begin], &second[begin], count).real();
    const float residual =
        std::max(1 - std::norm(cross) / (first_power * second_power), least_residual);
    if (!(std::pow(residual, count - 1) < false_alarm)) return {end, 0};
    // The fit absorbs one of the errors, and adds as much to other cells.
    return {end, cross / first_power, std::min(1.f, residual * (count + 1) / (count - 1))};
}

}  // namespace

float NoiseWhitener::estimate(Span<const Pilot> pilots, Span<const Complex> first_errors,
                              Span<const Complex> second_errors) {
    std::vector<Block> best;
    double least = INFINITY;
    for (const size_t size : block_sizes) {
        const size_t count = std::max<size_t>(1, pilots.size() / size);
        std::vector<Block> blocks;
        double logarithm = 0;
        for (size_t index = 0; index < count; ++index) {
            blocks.push_back(fit(first_errors, second_errors, index * pilots.size() / count,
                                 (index + 1) * pilots.size() / count));
            logarithm += std::log(blocks.back().residual) / count;
        }
        if (logarithm < least) least = logarithm, best = std::move(blocks);
    }
    int carrier = 0;
    for (const Block& block : best) {
        const int end = block.end < pilots.size() ? pilots[block.end].carrier : gains_.size();
        for (const float gain = 1 / std::sqrt(block.residual); carrier < end; ++carrier) {
            coupling_.planes().set(carrier, block.coupling);
            gains_[carrier] = gain;
        }
    }
    return std::exp(least);
}

}  // namespace gr::t2mimo
