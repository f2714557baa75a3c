// SPDX-License-Identifier: GPL-3.0-or-later
// The joint searches; compiled for each instruction set.
#if defined(T2MIMO_DEMAP_SEARCH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef T2MIMO_DEMAP_SEARCH_INL_H
#undef T2MIMO_DEMAP_SEARCH_INL_H
#else
#define T2MIMO_DEMAP_SEARCH_INL_H
#endif

#include "bicm/demap_labels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::HWY_NAMESPACE {

/// How a search scores the layers that it does not enumerate.
enum class Scoring { nearest, with_priors, exact };

/// One turn of the layered search. It finds the soft bits of the layers in front, and is exact
/// when those behind do not disturb each other, as when there is one, or the two of a MIMO stream.
template <int layers, Scoring scoring>
class Search {
public:
    HWY_INLINE Search(const System<layers>& system, const Guess* guesses, const LabelBits* labels,
                      const int* order, int enumerated)
        : triangle_(system, guesses, [order](int layer) { return order[layer]; }),
          enumerated_(enumerated) {
        for (int layer = 0; layer < layers; ++layer) {
            const Guess& guess = guesses[order[layer]];
            const LabelBits& label = labels[order[layer]];
            bits_[layer] = label.count();
            if (scoring == Scoring::nearest && layer >= enumerated) {
                guess_weight_[layer] = guess.weight;
                const Floats own_weight =
                    hn::Max(triangle_.weight[layer] - guess.weight, splat(1e-12f));
                half_gain_[layer] = splat(0.5f) * triangle_.weight[layer] / own_weight;
                continue;
            }
            // The guesses keep the triangle regular. Here the true priors replace them again.
            label.prior_costs(own_[layer]);
            for (int at = 0; at < 1 << bits_[layer]; ++at) {
                const Floats error = level(layer, at) - guess.mean;
                own_[layer][at] = hn::NegMulAdd(guess.weight * error, error, own_[layer][at]);
                totals_[layer][at] = splat(impossible);
            }
        }
        descend<0>(hn::Zero(df), triangle_.centre);
        for (int layer = 0; layer < enumerated; ++layer)
            labels[order[layer]].put_costs<exact>(totals_[layer]);
    }

private:
    static constexpr bool exact = scoring == Scoring::exact;
    using Centres = Floats[layers];

    HWY_INLINE Floats level(int layer, int label) const {
        return splat(pam_levels[bits_[layer]][label]);
    }

    HWY_INLINE Floats cost_of(int layer, int label, Floats centre) const {
        const Floats error = level(layer, label) - centre;
        return hn::MulAdd(triangle_.weight[layer] * error, error, own_[layer][label]);
    }

    template <int layer>
    HWY_INLINE void cancel(Floats value, const Centres& centres, Centres& next) const {
        for (int later = layer + 1; later < layers; ++later)
            next[later] = hn::NegMulAdd(triangle_.coupling[later][layer], value, centres[later]);
    }

    /// The cost of all candidates that continue the choices made so far.
    template <int layer>
    HWY_INLINE Floats descend(Floats cost, const Centres& centres) {
        if constexpr (layer == layers) {
            return cost;
        } else {
            if constexpr (layer == 2 || layer == layers / 2) {
                if (layer == enumerated_) return decide<layer>(cost, centres);
            }
            Floats all = splat(impossible);
            for (int label = 0; label < 1 << bits_[layer]; ++label) {
                Centres next;
                cancel<layer>(level(layer, label), centres, next);
                const Floats total =
                    descend<layer + 1>(cost + cost_of(layer, label, centres[layer]), next);
                totals_[layer][label] = either<exact>(totals_[layer][label], total);
                all = either<exact>(all, total);
            }
            return all;
        }
    }

    template <int layer>
    HWY_INLINE Floats decide(Floats cost, const Centres& centres) const {
        if constexpr (layer == layers) {
            return cost;
        } else {
            Floats value;
            cost += scoring == Scoring::nearest ? nearest(layer, centres[layer], value)
                                                : best(layer, centres[layer], value);
            Centres next;
            cancel<layer>(value, centres, next);
            return decide<layer + 1>(cost, next);
        }
    }

    HWY_INLINE Floats nearest(int layer, Floats centre, Floats& value) const {
        const Floats top = level(layer, 0);
        const Floats odd = hn::MulAdd(hn::Floor(centre * half_gain_[layer]), splat(2), splat(1));
        value = hn::Min(hn::Max(odd, hn::Neg(top)), top);
        const Floats error = value - centre;
        return hn::NegMulAdd(guess_weight_[layer] * value, value,
                             triangle_.weight[layer] * error * error);
    }

    HWY_INLINE Floats best(int layer, Floats centre, Floats& value) const {
        Floats least = cost_of(layer, 0, centre), all = least;
        value = level(layer, 0);
        for (int label = 1; label < 1 << bits_[layer]; ++label) {
            const Floats cost = cost_of(layer, label, centre);
            value = hn::IfThenElse(cost < least, level(layer, label), value);
            least = hn::Min(least, cost);
            all = exact ? either<true>(all, cost) : least;
        }
        return all;
    }

    const Triangle<layers> triangle_;
    const int enumerated_;
    int bits_[layers];
    Floats guess_weight_[layers], half_gain_[layers];
    Floats own_[layers][most_levels], totals_[layers][most_levels];
};

template <Scoring scoring, int layers>
HWY_NOINLINE void search_layers(const DemapPlan& plan, const System<layers>& system,
                                const Guess* guesses, const LabelBits* labels) {
    for (int turn = 0; turn < layers; turn += plan.enumerated) {
        int order[layers];
        for (int layer = 0; layer < layers; ++layer)
            order[layer] = plan.order[(turn + layer) % layers];
        Search<layers, scoring>(system, guesses, labels, order, plan.enumerated);
    }
}

/// One stream's points, for the vectors from `vector` on.
class StreamPoints {
public:
    HWY_INLINE StreamPoints(const DemapPlan& plan, int stream, int vector)
        : rows_(&plan.points[stream][vector % plan.point_sets]),
          stride_(plan.point_sets + DemapPlan::most_lanes),
          i_(2 * stream) {}

    HWY_INLINE Floats x(int label) const { return load(rows_ + 2 * label * stride_); }
    HWY_INLINE Floats y(int label) const { return load(rows_ + (2 * label + 1) * stride_); }

    /// What each label costs, with its priors but without the other stream.
    template <int layers>
    HWY_INLINE void own_costs(const System<layers>& system, const LabelBits& label,
                              Floats* costs) const {
        const int i = i_, q = i + 1;
        const Floats two = splat(2);
        label.prior_costs(costs);
        for (int at = 0; at < 1 << label.count(); ++at) {
            costs[at] += x(at) * (system.gram[i][i] * x(at) +
                                  two * (system.gram[q][i] * y(at) - system.matched[i])) +
                         y(at) * (system.gram[q][q] * y(at) - two * system.matched[q]);
        }
    }

private:
    const float* rows_;
    int stride_, i_;
};

/// Tries every point of one stream.
template <bool exact, int layers>
HWY_NOINLINE void search_points(const StreamPoints& points, const System<layers>& system,
                                const LabelBits& label) {
    Floats costs[1 << most_label_bits];
    points.own_costs(system, label, costs);
    label.put_costs<exact>(costs);
}

/// Tries every pair of points of two streams.
template <bool exact>
HWY_NOINLINE void search_pairs(const StreamPoints& first, const StreamPoints& second,
                               const System<4>& system, const LabelBits* labels) {
    Floats own[2][1 << most_label_bits], totals[2][1 << most_label_bits];
    first.own_costs(system, labels[0], own[0]);
    second.own_costs(system, labels[1], own[1]);
    for (int b = 0; b < 1 << labels[1].count(); ++b) totals[1][b] = splat(impossible);
    for (int a = 0; a < 1 << labels[0].count(); ++a) {
        const Floats x = splat(2) * first.x(a), y = splat(2) * first.y(a);
        const Floats on_i = system.gram[2][0] * x + system.gram[2][1] * y,
                     on_q = system.gram[3][0] * x + system.gram[3][1] * y;
        totals[0][a] = splat(impossible);
        for (int b = 0; b < 1 << labels[1].count(); ++b) {
            const Floats cost =
                hn::MulAdd(on_i, second.x(b), hn::MulAdd(on_q, second.y(b), own[0][a] + own[1][b]));
            totals[0][a] = either<exact>(totals[0][a], cost);
            totals[1][b] = either<exact>(totals[1][b], cost);
        }
    }
    for (int stream = 0; stream < 2; ++stream) labels[stream].put_costs<exact>(totals[stream]);
}

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
