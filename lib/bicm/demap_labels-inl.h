// SPDX-License-Identifier: GPL-3.0-or-later
// Between the costs of labels and soft bits; compiled for each instruction set.
#if defined(T2MIMO_DEMAP_LABELS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef T2MIMO_DEMAP_LABELS_INL_H
#undef T2MIMO_DEMAP_LABELS_INL_H
#else
#define T2MIMO_DEMAP_LABELS_INL_H
#endif

#include "bicm/constellation.h"
#include "bicm/demap_system-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::HWY_NAMESPACE {

constexpr int most_pam_bits = 4, most_levels = 1 << most_pam_bits;
constexpr float impossible = 1e30f;

constexpr auto pam_levels = [] {
    std::array<std::array<float, most_levels>, most_pam_bits + 1> levels{};
    for (int bits = 1; bits <= most_pam_bits; ++bits) {
        for (int label = 0; label < 1 << bits; ++label)
            levels[bits][label] = pam_level(label, bits);
    }
    return levels;
}();

/// The cost that either of two candidates was sent.
template <bool exact>
HWY_INLINE Floats either(Floats first, Floats second) {
    if (!exact) return hn::Min(first, second);
    // ln 2 * (1 - d / 10.7)^8 is within 0.006 of ln(1 + exp(-d)).
    Floats term =
        hn::Max(hn::NegMulAdd(hn::Abs(first - second), splat(1 / 10.7f), splat(1)), splat(1e-3f));
    term *= term;
    term *= term;
    return hn::NegMulAdd(term * term, splat(0.693147f), hn::Min(first, second));
}

/// The bits of one label, highest first, in a SIMD vector's worth of cell words.
class LabelBits {
public:
    HWY_INLINE LabelBits() = default;
    HWY_INLINE LabelBits(int bits, int offset, int bit_step, int word_step, const SoftBit* priors,
                         SoftBit* soft_bits)
        : bits_(bits),
          bit_step_(bit_step),
          word_step_(word_step),
          priors_(priors ? priors + offset : nullptr),
          soft_bits_(soft_bits + offset) {}

    HWY_INLINE int count() const { return bits_; }
    HWY_INLINE bool has_priors() const { return priors_; }

    /// In nats.
    HWY_INLINE Floats prior(int bit) const {
        const SoftBit* from = priors_ + bit * bit_step_;
        SoftBit gathered[DemapPlan::most_lanes];
        if (word_step_ > 1) {
            for (size_t lane = 0; lane < hn::Lanes(df); ++lane)
                gathered[lane] = from[lane * word_step_];
            from = gathered;
        }
        return hn::ConvertTo(df, hn::PromoteTo(di, hn::LoadU(SoftTag(), from))) *
               splat(1 / soft_bits_per_nat);
    }

    /// Takes a soft bit in its own units.
    HWY_INLINE void put(int bit, Floats value) const {
        put_limited(bit, hn::Min(hn::Max(value, splat(-soft_bit_limit)), splat(soft_bit_limit)));
    }

    HWY_INLINE void put_limited(int bit, Floats limited) const {
        // The sum has the rounded value in its lowest byte. Highway 1.0.3's TruncateTo would do,
        // but is wrong for AVX3_DL.
        const auto sum = hn::BitCast(du, limited + splat(3 << 22));
        const auto rounded = hn::BitCast(SoftTag(), hn::U8FromU32(hn::And(sum, hn::Set(du, 255))));
        SoftBit* to = soft_bits_ + bit * bit_step_;
        if (word_step_ == 1) return hn::StoreU(rounded, SoftTag(), to);
        SoftBit packed[DemapPlan::most_lanes];
        hn::StoreU(rounded, SoftTag(), packed);
        for (size_t lane = 0; lane < hn::Lanes(df); ++lane) to[lane * word_step_] = packed[lane];
    }

    /// What the priors make each label cost.
    HWY_INLINE void prior_costs(Floats* costs) const {
        costs[0] = hn::Zero(df);
        for (int bit = bits_ - 1, known = 1; bit >= 0; --bit, known *= 2) {
            const Floats cost = priors_ ? prior(bit) : hn::Zero(df);
            for (int label = 0; label < known; ++label) costs[known + label] = costs[label] + cost;
        }
    }

    /// Takes the whole cost of each label, priors included, and uses it up.
    template <bool exact>
    HWY_NOINLINE void put_costs(Floats* costs) const {
        for (int bit = 0, half = 1 << (bits_ - 1); half; ++bit, half /= 2) {
            Floats zero = costs[0], one = costs[half];
            costs[0] = either<exact>(zero, one);
            for (int label = 1; label < half; ++label) {
                zero = either<exact>(zero, costs[label]);
                one = either<exact>(one, costs[half + label]);
                costs[label] = either<exact>(costs[label], costs[half + label]);
            }
            put(bit, (priors_ ? one - zero - prior(bit) : one - zero) * splat(soft_bits_per_nat));
        }
    }

private:
    using SoftTag = hn::Rebind<SoftBit, FloatTag>;
    int bits_, bit_step_, word_step_;
    const SoftBit* priors_;
    SoftBit* soft_bits_;
};

HWY_INLINE Guess blind_guess(int bits) { return {splat(0.5f / pam_power(bits)), hn::Zero(df)}; }

/// The mean and variance of a PAM level s0 * (M/2 + s1 * (M/4 + ...)), whose signs s are its bits.
HWY_INLINE Guess guess_from_priors(const LabelBits& label) {
    Floats mean = hn::Zero(df), square = mean;
    for (int bit = label.count() - 1, step = 1; bit >= 0; --bit, step *= 2) {
        // Pade's approximation of tanh(prior / 2).
        const Floats x = hn::Min(hn::Max(label.prior(bit), splat(-6)), splat(6));
        const Floats sign = x * (splat(108) + x * x) / hn::MulAdd(x * x, splat(18), splat(216));
        square = hn::MulAdd(mean, splat(2 * step), square + splat(step * step));
        mean = sign * (mean + splat(step));
    }
    constexpr float least_variance = 0.02f;
    return {splat(0.5f) / hn::Max(hn::NegMulAdd(mean, mean, square), splat(least_variance)), mean};
}

/// Max-log in closed form. Folding the axis at a bit's boundary leaves the next bit's problem, and
/// the nearest level with the other value of a bit is always one unit beyond its boundary.
template <int bits>
HWY_INLINE void put_nearest(const Estimate& estimate, const LabelBits& label) {
    const Floats scale = estimate.weight * splat(soft_bits_per_nat);
    Floats folded[bits + 1] = {estimate.matched / estimate.weight};
    for (int bit = 0; bit < bits; ++bit)
        folded[bit + 1] = hn::Abs(folded[bit]) - splat(1 << (bits - 1 - bit));
    const Floats own_cost = scale * folded[bits] * folded[bits];
#pragma GCC unroll 4
    for (int bit = 0; bit < bits; ++bit) {
        const Floats other = hn::Abs(folded[bit]) + splat(1);
        const Floats size =
            hn::Min(hn::Abs(hn::MulSub(scale * other, other, own_cost)), splat(soft_bit_limit));
        label.put_limited(bit, hn::CopySignToAbs(size, folded[bit]));
    }
}

template <bool exact>
HWY_NOINLINE void put_levels(const Estimate& estimate, const LabelBits& label) {
    Floats costs[most_levels];
    label.prior_costs(costs);
    for (int at = 0; at < 1 << label.count(); ++at) {
        const Floats level = splat(pam_levels[label.count()][at]);
        costs[at] +=
            level * hn::MulSub(estimate.weight, level, estimate.matched + estimate.matched);
    }
    label.put_costs<exact>(costs);
}

HWY_INLINE void put_estimate(const Estimate& estimate, const LabelBits& label, bool exact) {
    if (label.count() == 1) return label.put(0, estimate.matched * splat(4 * soft_bits_per_nat));
    if (exact) return put_levels<true>(estimate, label);
    if (label.has_priors()) return put_levels<false>(estimate, label);
    if (label.count() == 2) return put_nearest<2>(estimate, label);
    if (label.count() == 3) return put_nearest<3>(estimate, label);
    put_nearest<4>(estimate, label);
}

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
