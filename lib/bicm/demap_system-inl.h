// SPDX-License-Identifier: GPL-3.0-or-later
// The cost function of a vector of layers, and its linear solution; compiled for each instruction
// set.
#if defined(T2MIMO_DEMAP_SYSTEM_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef T2MIMO_DEMAP_SYSTEM_INL_H
#undef T2MIMO_DEMAP_SYSTEM_INL_H
#else
#define T2MIMO_DEMAP_SYSTEM_INL_H
#endif

#include "bicm/demap_kernels.h"
#include "common/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::HWY_NAMESPACE {

/// The cost of the layers v is v' gram v - 2 matched' v. Only the lower triangle is filled.
template <int layers>
struct System {
    Floats gram[layers][layers], matched[layers];
};

using Words = hn::Vec<decltype(du)>;

HWY_INLINE Floats first_half(Words pair) { return hn::BitCast(df, hn::ShiftLeft<16>(pair)); }
HWY_INLINE Floats second_half(Words pair) {
    return hn::BitCast(df, hn::And(pair, hn::Set(du, 0xFFFF0000)));
}

template <int count>
HWY_INLINE void load_pairs(const ReceivedCell* cells, Words (&pairs)[count]) {
    const auto* words = reinterpret_cast<const uint32_t*>(cells);
    if constexpr (count == 2) {
        hn::LoadInterleaved2(du, words, pairs[0], pairs[1]);
    } else if constexpr (count == 4) {
        hn::LoadInterleaved4(du, words, pairs[0], pairs[1], pairs[2], pairs[3]);
    } else {
        for (int at = 0; at < count; ++at)
            pairs[at] = hn::GatherIndex(du, words + at, hn::Iota(di, 0) * hn::Set(di, count));
    }
}

/// Adds the observation value = row . v + noise.
template <bool first, int layers>
HWY_INLINE void observe(Floats value, const Floats (&row)[layers], System<layers>& system) {
    for (int i = 0; i < layers; ++i) {
        system.matched[i] = first ? row[i] * value : hn::MulAdd(row[i], value, system.matched[i]);
        for (int j = 0; j <= i; ++j)
            system.gram[i][j] =
                first ? row[i] * row[j] : hn::MulAdd(row[i], row[j], system.gram[i][j]);
    }
}

template <int layers>
HWY_INLINE void observe_components(const DemapPlan& plan, const Words (&pairs)[layers],
                                   System<layers>& system) {
    for (int component = 0; component < layers; ++component) {
        Floats row[layers];
        for (int i = 0; i < layers; ++i)
            row[i] = second_half(pairs[component]) * splat(plan.mixing[component * layers + i]);
        if (component) {
            observe<false>(first_half(pairs[component]), row, system);
        } else {
            observe<true>(first_half(pairs[component]), row, system);
        }
    }
}

/// The four components that the antennas send for one unit of a layer.
HWY_INLINE void load_precoder(const DemapPlan& plan, const uint16_t* phases, int layer,
                              Floats (&z)[4]) {
    const auto indices = hn::PromoteTo(di, hn::LoadU(hn::Rebind<uint16_t, FloatTag>(), phases));
    for (int component = 0; component < 4; ++component) {
        const float* entries =
            &plan.mixing[(component * 4 + layer) * (plan.phase_period + DemapPlan::most_lanes)];
        z[component] = plan.phases_count_up ? load(entries + phases[0])
                                            : hn::GatherIndex(df, entries, indices);
    }
}

HWY_INLINE void observe_slots(const DemapPlan& plan, const Words (&pairs)[4],
                              const uint16_t* phases, System<4>& system) {
    const Floats r11 = first_half(pairs[2]), r22 = second_half(pairs[2]);
    const Floats r12_re = first_half(pairs[3]), r12_im = second_half(pairs[3]);
    Floats rows[4][4];
    for (int layer = 0; layer < 4; ++layer) {
        Floats z[4];
        load_precoder(plan, phases, layer, z);
        if (plan.separated) {
            for (int component = 0; component < 4; ++component)
                rows[component][layer] = second_half(pairs[component]) * z[component];
            continue;
        }
        rows[0][layer] = r11 * z[0] + r12_re * z[2] - r12_im * z[3];
        rows[1][layer] = r11 * z[1] + r12_re * z[3] + r12_im * z[2];
        rows[2][layer] = r22 * z[2];
        rows[3][layer] = r22 * z[3];
    }
    observe<true>(first_half(pairs[0]), rows[0], system);
    observe<false>(plan.separated ? first_half(pairs[1]) : second_half(pairs[0]), rows[1], system);
    observe<false>(first_half(pairs[plan.separated ? 2 : 1]), rows[2], system);
    observe<false>(plan.separated ? first_half(pairs[3]) : second_half(pairs[1]), rows[3], system);
}

template <int layers>
HWY_INLINE void load_system(const DemapPlan& plan, const DemapInput& input, int vector,
                            System<layers>& system) {
    Words pairs[layers];
    load_pairs(input.cells + plan.first_cell + vector * (layers / 2), pairs);
    if constexpr (layers == 4) {
        if (plan.phase_period) return observe_slots(plan, pairs, input.phases + vector, system);
    }
    observe_components(plan, pairs, system);
}

/// A Gaussian stand-in for what is known of a layer, with the cost weight * (v - mean)^2.
struct Guess {
    Floats weight, mean;
};

/// The cost of a system and its guesses as a sum over the layers i of
/// weight[i] * (v[i] + sum over j < i of coupling[i][j] * v[j] - centre[i])^2.
template <int layers>
struct Triangle {
    /// `order` maps our layers to those of the system and the guesses.
    template <class Order>
    HWY_INLINE Triangle(const System<layers>& system, const Guess* guesses, Order order) {
        for (int i = 0; i < layers; ++i) {
            const Guess& guess = guesses[order(i)];
            for (int j = 0; j < i; ++j)
                coupling[i][j] =
                    system.gram[std::max(order(i), order(j))][std::min(order(i), order(j))];
            weight[i] = system.gram[order(i)][order(i)] + guess.weight;
            centre[i] = hn::MulAdd(guess.weight, guess.mean, system.matched[order(i)]);
        }
        for (int i = layers - 1; i >= 0; --i) {
            // Only rounding could take it lower, as it does for a singular channel.
            weight[i] = hn::Max(weight[i], guesses[order(i)].weight);
            spread[i] = splat(1) / weight[i];
            centre[i] *= spread[i];
            for (int j = i - 1; j >= 0; --j) {
                const Floats entry = coupling[i][j], ratio = entry * spread[i];
                centre[j] = hn::NegMulAdd(entry, centre[i], centre[j]);
                weight[j] = hn::NegMulAdd(entry, ratio, weight[j]);
                for (int k = 0; k < j; ++k)
                    coupling[j][k] = hn::NegMulAdd(ratio, coupling[i][k], coupling[j][k]);
                coupling[i][j] = ratio;
            }
        }
    }

    Floats weight[layers], spread[layers], centre[layers], coupling[layers][layers];
};

constexpr int same_order(int layer) { return layer; }

/// What is known of a layer on its own: the cost weight * v^2 - 2 * matched * v.
struct Estimate {
    Floats weight, matched;
};

/// The linear detector: each layer with the others as Gaussian noise, less its own guess.
template <int layers>
HWY_INLINE void separate(const Triangle<layers>& triangle, const Guess* guesses,
                         Estimate (&estimates)[layers]) {
    Floats best[layers], inverse[layers][layers];
    for (int i = 0; i < layers; ++i) {
        Floats spread = triangle.spread[i];
        best[i] = triangle.centre[i];
        for (int j = 0; j < i; ++j) {
            best[i] = hn::NegMulAdd(triangle.coupling[i][j], best[j], best[i]);
            inverse[i][j] = hn::Neg(triangle.coupling[i][j]);
            for (int k = j + 1; k < i; ++k)
                inverse[i][j] =
                    hn::NegMulAdd(triangle.coupling[i][k], inverse[k][j], inverse[i][j]);
            spread = hn::MulAdd(inverse[i][j] * inverse[i][j], triangle.spread[j], spread);
        }
        const Floats weight = splat(1) / spread;
        estimates[i] = {hn::Max(weight - guesses[i].weight, splat(1e-12f)),
                        hn::NegMulAdd(guesses[i].weight, guesses[i].mean, weight * best[i])};
    }
}

template <int layers>
HWY_INLINE void separate(const System<layers>& system, const Guess* guesses,
                         Estimate (&estimates)[layers]) {
    separate(Triangle<layers>(system, guesses, same_order), guesses, estimates);
}

/// With two layers, each is found by eliminating the other, and neither waits for a division.
HWY_INLINE void separate(const System<2>& system, const Guess* guesses, Estimate (&estimates)[2]) {
    for (int own = 0; own < 2; ++own) {
        const int other = 1 - own;
        const Guess& guess = guesses[other];
        const Floats ratio = system.gram[1][0] / (system.gram[other][other] + guess.weight);
        estimates[own] = {
            hn::Max(hn::NegMulAdd(ratio, system.gram[1][0], system.gram[own][own]), splat(1e-12f)),
            hn::NegMulAdd(ratio, hn::MulAdd(guess.weight, guess.mean, system.matched[other]),
                          system.matched[own])};
    }
}

/// The same for two complex streams, which is a third of the work of four real layers. Only
/// blind guesses treat I and Q alike.
HWY_INLINE void separate_streams(const DemapPlan& plan, const DemapInput& input, int slot,
                                 const Guess* blind, Estimate (&estimates)[4]) {
    Words pairs[4];
    load_pairs(input.cells + 2 * slot, pairs);
    const auto halves = [&](int pair) HWY_ATTR {
        return Complexes{first_half(pairs[pair]), second_half(pairs[pair])};
    };
    Complexes upper[2], lower[2], matched[2];
    Floats power[2];
    for (int stream = 0; stream < 2; ++stream) {
        Floats z[4];
        load_precoder(plan, input.phases + slot, 2 * stream, z);
        const Complexes z1{z[0], z[1]}, z2{z[2], z[3]};
        upper[stream] = z1 * first_half(pairs[2]) + z2 * halves(3);
        lower[stream] = z2 * second_half(pairs[2]);
        power[stream] = norm(upper[stream]) + norm(lower[stream]);
        matched[stream] =
            times_conj(halves(0), upper[stream]) + times_conj(halves(1), lower[stream]);
    }
    const Complexes coupling = times_conj(upper[1], upper[0]) + times_conj(lower[1], lower[0]);
    for (int own = 0; own < 2; ++own) {
        const int other = 1 - own;
        const Floats spread = splat(1) / (power[other] + blind[2 * other].weight);
        const Floats weight =
            hn::Max(hn::NegMulAdd(norm(coupling), spread, power[own]), splat(1e-12f));
        const Complexes leak = own ? times_conj(matched[0], coupling) : matched[1] * coupling;
        estimates[2 * own] = {weight, hn::NegMulAdd(leak.re, spread, matched[own].re)};
        estimates[2 * own + 1] = {weight, hn::NegMulAdd(leak.im, spread, matched[own].im)};
    }
}

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
