// SPDX-License-Identifier: GPL-3.0-or-later
#include "bicm/demap_kernels.h"

#include "bicm/constellation.h"
#include "common/buffer.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bicm/demap_kernels.cc"
#include <hwy/foreach_target.h>

#include "bicm/demap_search-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::HWY_NAMESPACE {

/// Zero forcing is the linear detector that expects nothing of the other layers.
HWY_INLINE Guess weakened(const Guess& guess) {
    return {guess.weight * splat(1e-5f), hn::Zero(df)};
}

template <int layers>
void demap_layers(const DemapPlan& plan, const DemapInput& input, DemapMethod method,
                  const SoftBit* priors, SoftBit* soft_bits) {
    Guess guesses[layers];
    for (int layer = 0; layer < layers; ++layer) {
        guesses[layer] = blind_guess(plan.layer[layer].bits);
        if (method.kind == DemapMethod::zf) guesses[layer] = weakened(guesses[layer]);
    }
    for (int vector = 0; vector < plan.vectors; vector += hn::Lanes(df)) {
        System<layers> system;
        load_system(plan, input, vector, system);
        LabelBits labels[layers];
        for (int layer = 0; layer < layers; ++layer) {
            labels[layer] = {plan.layer[layer].bits,
                             plan.layer[layer].offset + vector * plan.word_step,
                             2 * plan.plane_stride,
                             plan.word_step,
                             priors,
                             soft_bits};
            if (priors && method.kind != DemapMethod::zf)
                guesses[layer] = guess_from_priors(labels[layer]);
        }
        if (method.kind != DemapMethod::search) {
            Estimate estimates[layers];
            separate(system, guesses, estimates);
            for (int layer = 0; layer < layers; ++layer)
                put_estimate(estimates[layer], labels[layer], method.exact_sums);
        } else if (method.exact_sums) {
            search_layers<Scoring::exact>(plan, system, guesses, labels);
        } else if (priors) {
            search_layers<Scoring::with_priors>(plan, system, guesses, labels);
        } else {
            search_layers<Scoring::nearest>(plan, system, guesses, labels);
        }
    }
}

/// So many vectors go through each step of demap_linearly together. One vector's steps are a long
/// chain of divisions, which the processor can overlap only between neighbours in a short loop.
constexpr int batch = 256 / lanes;

/// Max-log in 16 bits, for so many vectors. As in put_nearest, the axis is folded from bit to bit.
/// A soft bit is then a sum of ramps, of which another starts at every boundary between levels.
template <int bits>
HWY_NOINLINE void put_ramps(const Estimate* estimates, int count, int bit_step,
                            SoftBit* HWY_RESTRICT soft_bits) {
    // Sixteenths of a soft bit. The first fold may lie at half their range; a greater weight is cut
    // back to that, where the bits of any clean cell still saturate.
    constexpr int fraction = 16, first_fold = 1 << (bits - 1);
    constexpr float unit = 4 * soft_bits_per_nat * fraction, limit = INT16_MAX;
    HWY_ALIGN_MAX int16_t positions[batch * lanes], folds[batch * lanes];
    const auto put = [](Floats value, int16_t* to) HWY_ATTR {
        const Floats rounding = splat(3 << 22);
        const hn::Rebind<int16_t, FloatTag> narrow;
        hn::Store(
            hn::DemoteTo(narrow, hn::BitCast(di, value + rounding) - hn::BitCast(di, rounding)),
            narrow, to);
    };
    for (int index = 0; index < count; ++index) {
        const auto [weight, matched] = estimates[index];
        const Floats scale =
            bits == 1 ? splat(unit) : hn::Min(splat(limit / 2 / first_fold) / weight, splat(unit));
        put(hn::Min(hn::Max(matched * scale, splat(-limit)), splat(limit)),
            positions + index * lanes);
        put(bits > 1 ? weight * scale * splat(first_fold) : hn::Zero(df), folds + index * lanes);
    }

    const hn::CappedTag<int16_t, DemapPlan::most_lanes> shorts;
    const hn::RebindToUnsigned<decltype(shorts)> sizes;
    const hn::Rebind<SoftBit, decltype(shorts)> bytes;
    for (int at = 0; at < count * lanes; at += hn::Lanes(shorts)) {
        auto folded = hn::Load(shorts, positions + at);
        hn::Vec<decltype(sizes)> distance[bits] = {
            hn::BitCast(sizes, hn::Load(shorts, folds + at))};
        for (int bit = 1; bit < bits; ++bit) distance[bit] = hn::ShiftRight<1>(distance[bit - 1]);
#pragma GCC unroll 4
        for (int bit = 0; bit < bits; ++bit) {
            hn::Vec<decltype(sizes)> ramps[first_fold] = {hn::BitCast(sizes, hn::Abs(folded))};
            auto sum = ramps[0];
#pragma GCC unroll 4
            for (int later = bit; later < bits - 1; ++later) {
#pragma GCC unroll 4
                for (int ramp = 0; ramp < 1 << (later - bit); ++ramp) {
                    auto& added = ramps[(1 << (later - bit)) + ramp];
                    added = hn::SaturatedSub(ramps[ramp], distance[later]);
                    sum = hn::SaturatedAdd(sum, added);
                }
            }
            const auto size =
                hn::BitCast(shorts, hn::Min(sum, hn::Set(sizes, soft_bit_limit * fraction)));
            const auto sign = hn::ShiftRight<15>(folded);
            const auto soft =
                hn::ShiftRight<4>(hn::Xor(size, sign) + hn::Set(shorts, fraction / 2));
            hn::StoreU(hn::DemoteTo(bytes, soft), bytes, soft_bits + bit * bit_step + at);
            folded = hn::BitCast(shorts, ramps[0] - distance[bit]);
        }
    }
}

/// The first MMSE pass over cells or slots of QAM, which is all that most blocks get.
template <int layers>
HWY_NOINLINE void demap_linearly(const DemapPlan& plan, const DemapInput& input,
                                 SoftBit* soft_bits) {
    constexpr std::array put_by_bits{put_ramps<1>, put_ramps<2>, put_ramps<3>, put_ramps<4>};
    Guess guesses[layers];
    for (int layer = 0; layer < layers; ++layer)
        guesses[layer] = blind_guess(plan.layer[layer].bits);
    for (int first = 0; first < plan.vectors; first += batch * lanes) {
        const int count =
            std::min(batch, round_up(plan.vectors - first, DemapPlan::most_lanes) / lanes);
        Estimate estimates[layers][batch];
        const auto estimate_all = [&](auto estimate) HWY_ATTR {
            for (int index = 0; index < count; ++index) {
                Estimate found[layers];
                estimate(index, found);
                for (int layer = 0; layer < layers; ++layer) estimates[layer][index] = found[layer];
            }
        };
        if (!plan.complex_streams) {
            System<layers> systems[batch];
            for (int index = 0; index < count; ++index)
                load_system(plan, input, first + index * lanes, systems[index]);
            estimate_all([&](int index, auto& found)
                             HWY_ATTR { separate(systems[index], guesses, found); });
        } else if constexpr (layers == 4) {
            estimate_all([&](int index, auto& found) HWY_ATTR {
                separate_streams(plan, input, first + index * lanes, guesses, found);
            });
        }
        for (int layer = 0; layer < layers; ++layer)
            put_by_bits[plan.layer[layer].bits - 1](estimates[layer], count, 2 * plan.plane_stride,
                                                    soft_bits + plan.layer[layer].offset + first);
    }
}

template <int layers>
void demap_points(const DemapPlan& plan, const DemapInput& input, DemapMethod method,
                  const SoftBit* priors, SoftBit* soft_bits) {
    // An axis has the variance 1/2.
    const Guess blind{splat(1), hn::Zero(df)};
    Guess guesses[layers];
    for (Guess& guess : guesses) guess = method.kind == DemapMethod::zf ? weakened(blind) : blind;
    for (int vector = 0; vector < plan.vectors; vector += hn::Lanes(df)) {
        System<layers> system;
        load_system(plan, input, vector, system);
        LabelBits labels[layers / 2];
        for (int stream = 0; stream < layers / 2; ++stream) {
            const DemapPlan::Layer& own = plan.layer[2 * stream];
            labels[stream] = {own.bits, own.offset + vector, plan.plane_stride, 1, priors,
                              soft_bits};
        }
        if (method.kind != DemapMethod::search) {
            Estimate axes[layers];
            separate(system, guesses, axes);
            for (int i = 0; i < layers; ++i) {
                system.matched[i] = axes[i].matched;
                for (int j = 0; j <= i; ++j)
                    system.gram[i][j] = j == i ? axes[i].weight : hn::Zero(df);
            }
        } else if constexpr (layers == 4) {
            (method.exact_sums ? search_pairs<true> : search_pairs<false>)({plan, 0, vector},
                                                                           {plan, 1, vector},
                                                                           system, labels);
            continue;
        }
        for (int stream = 0; stream < layers / 2; ++stream)
            (method.exact_sums
                 ? search_points<true, layers>
                 : search_points<false, layers>)({plan, stream, vector}, system, labels[stream]);
    }
}

void separate_slots(const DemapPlan& plan, const DemapInput& input, float* weights,
                    float* centres) {
    for (int slot = 0; slot < plan.vectors; slot += hn::Lanes(df)) {
        System<4> system;
        load_system(plan, input, slot, system);
        Guess known[4];
        hn::LoadInterleaved4(df, weights + 4 * slot, known[0].weight, known[1].weight,
                             known[2].weight, known[3].weight);
        hn::LoadInterleaved4(df, centres + 4 * slot, known[0].mean, known[1].mean, known[2].mean,
                             known[3].mean);
        Estimate found[4];
        separate(system, known, found);
        for (int layer = 0; layer < 4; ++layer) {
            // In an erased slot, only rounding errors are left.
            const auto heard = found[layer].weight > splat(1e-6f) * known[layer].weight;
            known[layer].mean =
                hn::IfThenElseZero(heard, found[layer].matched / found[layer].weight);
            known[layer].weight = hn::IfThenElseZero(heard, found[layer].weight);
        }
        hn::StoreInterleaved4(known[0].weight, known[1].weight, known[2].weight, known[3].weight,
                              df, weights + 4 * slot);
        hn::StoreInterleaved4(known[0].mean, known[1].mean, known[2].mean, known[3].mean, df,
                              centres + 4 * slot);
    }
}

void demap_cells(const DemapPlan& plan, const DemapInput& input, DemapMethod method,
                 const SoftBit* priors, SoftBit* soft_bits) {
    const bool signs_alone = plan.layers == 2 && plan.layer[0].bits == 1;
    if (plan.word_step == 1 && plan.points.empty() && method.kind == DemapMethod::mmse && !priors &&
        (signs_alone || !method.exact_sums))
        return (plan.layers == 2 ? demap_linearly<2> : demap_linearly<4>)(plan, input, soft_bits);
    const auto demap = !plan.points.empty() ? (plan.layers == 2 ? demap_points<2> : demap_points<4>)
                       : plan.layers == 2   ? demap_layers<2>
                       : plan.layers == 4   ? demap_layers<4>
                                            : demap_layers<8>;
    demap(plan, input, method, priors, soft_bits);
}

/// What a real Gaussian channel carries when 1 + SNR is `ratio`, to within 0.005 bits.
HWY_INLINE Floats gaussian_bits(Floats ratio) {
    const Floats rough =
        hn::MulSub(hn::ConvertTo(df, hn::BitCast(di, ratio)), splat(0x1p-23f), splat(127));
    const Floats fraction = rough - hn::Floor(rough);
    return splat(0.5f) * hn::MulAdd(fraction * (splat(1) - fraction), splat(0.3466f), rough);
}

template <int layers>
Survey survey_layers(const DemapPlan& plan, const DemapInput& input) {
    // The same vectors for every instruction set, in groups spread through the block.
    constexpr int groups = 32, group_size = DemapPlan::most_lanes;
    constexpr float margin = 1.9;  // 2.8 dB, of which our codes need up to 2.4.
    Guess guesses[layers];
    float bits[layers], all_bits = 0;
    for (int layer = 0; layer < layers; ++layer) {
        const bool pam = plan.points.empty();
        guesses[layer] = pam ? blind_guess(plan.layer[layer].bits) : Guess{splat(1), hn::Zero(df)};
        all_bits += bits[layer] = plan.layer[layer].bits / (pam ? 1.f : 2.f);
    }
    Floats capacity = hn::Zero(df), loss = capacity, safe = capacity;
    for (int sample = 0; sample < groups * group_size; sample += hn::Lanes(df)) {
        System<layers> system;
        load_system(
            plan, input,
            sample / group_size * (plan.vectors - group_size) / groups + sample % group_size,
            system);
        const Triangle<layers> triangle(system, guesses, same_order);
        Estimate estimates[layers];
        separate(triangle, guesses, estimates);
        Floats joint = hn::Zero(df);
        for (int layer = 0; layer < layers; ++layer) {
            const Floats snr = estimates[layer].weight / guesses[layer].weight;
            joint += gaussian_bits(triangle.weight[layer] / guesses[layer].weight);
            loss -= gaussian_bits(snr + splat(1));
            safe += hn::Min(gaussian_bits(hn::MulAdd(snr, splat(1 / margin), splat(1))),
                            splat(bits[layer]));
        }
        loss += joint;
        capacity += hn::Min(joint, splat(all_bits));
    }
    const auto mean = [](Floats sums) HWY_ATTR {
        return hn::GetLane(hn::SumOfLanes(df, sums)) / (groups * group_size);
    };
    return {mean(capacity), mean(loss), mean(safe)};
}

Survey survey_cells(const DemapPlan& plan, const DemapInput& input) {
    return (plan.layers == 2   ? survey_layers<2>
            : plan.layers == 4 ? survey_layers<4>
                               : survey_layers<8>)(plan, input);
}

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::t2mimo {

HWY_EXPORT(survey_cells);
HWY_EXPORT(demap_cells);
HWY_EXPORT(separate_slots);

void separate_slots(const DemapPlan& plan, const DemapInput& input, float* weights,
                    float* centres) {
    HWY_DYNAMIC_DISPATCH(separate_slots)(plan, input, weights, centres);
}

Survey survey_cells(const DemapPlan& plan, const DemapInput& input) {
    return HWY_DYNAMIC_DISPATCH(survey_cells)(plan, input);
}

void demap_cells(const DemapPlan& plan, const DemapInput& input, DemapMethod method,
                 const SoftBit* priors, SoftBit* soft_bits) {
    HWY_DYNAMIC_DISPATCH(demap_cells)(plan, input, method, priors, soft_bits);
}

}  // namespace gr::t2mimo
#endif
