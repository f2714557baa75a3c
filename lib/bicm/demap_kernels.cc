// SPDX-License-Identifier: GPL-3.0-or-later
#include "bicm/demap_kernels.h"

#include "bicm/constellation.h"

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
constexpr int batch = 16;

template <int bits>
HWY_NOINLINE void put_batch(const DemapPlan& plan, const Estimate* estimates, int count,
                            SoftBit* HWY_RESTRICT soft_bits) {
    const int bit_step = 2 * plan.plane_stride;
    for (int index = 0; index < count; ++index)
        put_estimate(estimates[index],
                     {bits, index * int(hn::Lanes(df)), bit_step, 1, nullptr, soft_bits}, false);
}

/// The first MMSE pass over cells or slots of QAM, which is all that most blocks get.
template <int layers>
HWY_NOINLINE void demap_linearly(const DemapPlan& plan, const DemapInput& input,
                                 SoftBit* soft_bits) {
    constexpr std::array put_by_bits{put_batch<1>, put_batch<2>, put_batch<3>, put_batch<4>};
    const int lanes = hn::Lanes(df);
    Guess guesses[layers];
    for (int layer = 0; layer < layers; ++layer)
        guesses[layer] = blind_guess(plan.layer[layer].bits);
    for (int first = 0; first < plan.vectors; first += batch * lanes) {
        const int count = std::min(batch, (plan.vectors - first + lanes - 1) / lanes);
        System<layers> systems[batch];
        for (int index = 0; index < count; ++index)
            load_system(plan, input, first + index * lanes, systems[index]);
        Estimate estimates[layers][batch];
        for (int index = 0; index < count; ++index) {
            Estimate found[layers];
            separate(systems[index], guesses, found);
            for (int layer = 0; layer < layers; ++layer) estimates[layer][index] = found[layer];
        }
        for (int layer = 0; layer < layers; ++layer)
            put_by_bits[plan.layer[layer].bits - 1](plan, estimates[layer], count,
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
