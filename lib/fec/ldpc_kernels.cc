// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_kernels.h"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/ldpc_kernels.cc"
#include <hwy/foreach_target.h>

#include "common/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::HWY_NAMESPACE {

using ByteTag = hn::CappedTag<int8_t, 64>;
constexpr ByteTag d8;
constexpr hn::RebindToUnsigned<ByteTag> du8;
using Softs = hn::Vec<ByteTag>;
using Sizes = hn::Vec<decltype(du8)>;
using State = LdpcDecoder::State;
using Edge = LdpcDecoder::Edge;
using Window = LdpcDecoder::Window;
constexpr int row = LdpcDecoder::row, segment = LdpcDecoder::segment;
constexpr int lanes = hn::MaxLanes(d8);
/// Vectors of checks that are worked on together; their minima fill the registers.
constexpr int together = lanes == segment ? 3 : 2;

/// Three messages outweigh any soft bit.
constexpr int message_limit = 31;

// Unsigned, so that -128 has the magnitude 128.
HWY_INLINE Sizes magnitude(Softs values) { return hn::BitCast(du8, hn::Abs(values)); }

HWY_INLINE Softs signed_like(Softs signs, Softs values) {
#if HWY_TARGET == HWY_SCALAR
    return hn::IfThenElse(hn::Lt(signs, hn::Zero(d8)), hn::Neg(values), values);
#else
    return hn::IfNegativeThenElse(signs, hn::Neg(values), values);
#endif
}

HWY_INLINE Softs load_from(const SoftBit* beliefs, const Window& window, size_t at) {
    return hn::LoadU(d8, beliefs + window[at / segment] + at % segment);
}

HWY_INLINE void close_ring(SoftBit* group) {
    for (int at = 0; at < segment; at += lanes)
        hn::StoreU(hn::Load(d8, group + at), d8, group + ldpc_group + at);
}

/// How sure two bits make their sum: the less sure one's size, less 4 ln(1 + exp(-gap / 4)).
HWY_INLINE Sizes joint_size(Sizes least, Sizes other) {
    static_assert(soft_bits_per_nat == 4);
    alignas(16) static constexpr uint8_t corrections[16] = {3, 2, 2, 2, 1, 1, 1, 1, 1};
    const Sizes gap = hn::Min(other - least, hn::Set(du8, 15));
#if HWY_TARGET == HWY_SCALAR
    return hn::SaturatedSub(least, hn::Set(du8, corrections[hn::GetLane(gap)]));
#else
    return hn::SaturatedSub(least, hn::TableLookupBytes(hn::LoadDup128(du8, corrections), gap));
#endif
}

/// What a vector of checks has heard from all its bits.
struct Checks {
    HWY_INLINE void hear(Softs input) {
        const Sizes size = magnitude(input);
        third = hn::Min(third, hn::Max(second, size));
        second = hn::Min(second, hn::Max(smallest, size));
        smallest = hn::Min(smallest, size);
        parity = hn::Xor(parity, input);
    }

    Sizes smallest, second, third;
    Softs parity;
};

/// What they answer, from the three least sure bits: the first of these hears of the other two,
/// and all other bits of all three.
struct Answers {
    HWY_INLINE void set(const Checks& checks) {
        const auto message = [&](Sizes size) HWY_ATTR {
            return signed_like(checks.parity,
                               hn::BitCast(d8, hn::Min(size, hn::Set(du8, message_limit))));
        };
        const Sizes rest = joint_size(checks.second, checks.third);
        to_smallest = message(rest);
        to_others =
            message(joint_size(hn::Min(checks.smallest, rest), hn::Max(checks.smallest, rest)));
        smallest = checks.smallest;
    }

    HWY_INLINE Softs message_for(Softs input) const {
        const auto is_smallest = hn::RebindMask(d8, hn::Eq(magnitude(input), smallest));
        return signed_like(input, hn::IfThenElse(is_smallest, to_smallest, to_others));
    }

    Sizes smallest;
    Softs to_smallest, to_others;
};

/// One layer's update. It reads all its beliefs before it writes any, as it turns them in place.
template <bool fresh>
class LayerUpdate {
public:
    HWY_INLINE LayerUpdate(State& state, const LdpcDecoder::Layer& layer, SoftBit (*inputs)[row],
                           Answers* answers)
        : edges_(&state.edges[layer.first_edge]),
          beliefs_(state.beliefs.data()),
          messages_(&state.messages[layer.first_edge * row]),
          degree_(layer.edges),
          plain_(layer.plain_edges),
          next_(std::min<int>(degree_, state.edges.size() - layer.first_edge - degree_)),
          open_(layer.first_edge == 0),
          inputs_(inputs),
          answers_(answers) {}

    /// Returns the number of unsatisfied checks.
    HWY_INLINE int run() {
        SoftBit* const loose = beliefs_ + edges_[0].start;
        const SoftBit untouched = beliefs_[edges_[0].reads[fresh][0]];
        int unsatisfied = 0;
#pragma GCC unroll 6
        for (int at = 0; at < row; at += together * lanes) unsatisfied += listen(at);
#pragma GCC unroll 6
        for (int at = 0; at < row; at += together * lanes) answer(at);
        if (open_) {
            loose[0] = loose[ldpc_group] = untouched;
            messages_[0] = 0;
        }
        for (int edge = plain_; edge < degree_; ++edge) add_change(edge);
        return unsatisfied;
    }

private:
    HWY_INLINE int listen(int first) {
        Checks checks[together];
        for (Checks& each : checks)
            each = {hn::Set(du8, 255), hn::Set(du8, 255), hn::Set(du8, 255), hn::Zero(d8)};
        const auto hear = [&](int edge, bool open) HWY_ATTR {
#pragma GCC unroll 6
            for (int index = 0; index < together; ++index) {
                const int at = first + index * lanes;
                Softs input = load_from(beliefs_, edges_[edge].reads[fresh], at);
                if (!fresh)
                    input = hn::SaturatedSub(input, hn::Load(d8, messages_ + edge * row + at));
                // The first check has no previous parity bit: it sees a certain 0.
                if (open && !index)
                    input = hn::IfThenElse(hn::FirstN(d8, 1), hn::Set(d8, 127), input);
                hn::Store(input, d8, inputs_[edge] + at);
                checks[index].hear(input);
            }
        };
        hear(0, open_ && !first);
        for (int edge = 1; edge < degree_; ++edge) hear(edge, false);

        int unsatisfied = 0;
#pragma GCC unroll 6
        for (int index = 0; index < together; ++index) {
            const auto real =
                hn::FirstN(d8, std::clamp(ldpc_group - first - index * lanes, 0, lanes));
            unsatisfied +=
                hn::CountTrue(d8, hn::And(hn::Lt(checks[index].parity, hn::Zero(d8)), real));
            answers_[first / lanes + index].set(checks[index]);
        }
        return unsatisfied;
    }

    HWY_INLINE void answer(int first) {
        Answers answers[together];
#pragma GCC unroll 6
        for (int index = 0; index < together; ++index)
            answers[index] = answers_[first / lanes + index];
        for (int edge = 0; edge < plain_; ++edge) {
            SoftBit* const group = beliefs_ + edges_[edge].start;
            // A block's state is several times the first-level cache.
            for (int at = first; at < first + together * lanes; at += segment) {
                __builtin_prefetch(messages_ + (next_ + edge) * row + at);
                __builtin_prefetch(beliefs_ + edges_[next_ + edge].start + at);
            }
#pragma GCC unroll 6
            for (int index = 0; index < together; ++index) {
                const int at = first + index * lanes;
                const Softs input = hn::Load(d8, inputs_[edge] + at),
                            belief = hn::SaturatedAdd(input, answers[index].message_for(input));
                // Taking back more than a saturated belief took in could turn its sign.
                hn::Store(belief - input, d8, messages_ + edge * row + at);
                hn::Store(belief, d8, group + at);
            }
            if (first + together * lanes == row) close_ring(group);
        }
    }

    /// For a group's further edges in this layer, which must keep what the first one wrote.
    HWY_INLINE void add_change(int edge) {
        SoftBit *const group = beliefs_ + edges_[edge].start, *const sums = inputs_[edge];
        for (int at = 0; at < row; at += lanes) {
            SoftBit* const stored = messages_ + edge * row + at;
            const Softs message = answers_[at / lanes].message_for(hn::Load(d8, sums + at));
            const Softs earlier = fresh ? hn::Zero(d8) : hn::Load(d8, stored),
                        before = load_from(beliefs_, edges_[edge].reread, at),
                        belief = hn::SaturatedAdd(before, message - earlier);
            hn::Store(belief, d8, sums + at);
            hn::Store(earlier + (belief - before), d8, stored);
        }
        for (int at = 0; at < row; at += lanes) hn::Store(hn::Load(d8, sums + at), d8, group + at);
        close_ring(group);
    }

    const Edge* const edges_;
    SoftBit *const beliefs_, *const messages_;
    const int degree_, plain_;
    const int next_;  ///< How many edges on the next layer starts, as far as all stay in bounds.
    const bool open_;
    SoftBit (*const inputs_)[row];
    Answers* const answers_;
};

template <bool fresh>
HWY_NOINLINE int update_layers(State& state) {
    HWY_ALIGN_MAX SoftBit inputs[LdpcDecoder::largest_degree][row];
    Answers answers[row / lanes];
    int unsatisfied = 0;
    for (const auto& layer : state.layers)
        unsatisfied += LayerUpdate<fresh>(state, layer, inputs, answers).run();
    return unsatisfied;
}

int iterate_ldpc(State& state) {
    const int unsatisfied = state.fresh ? update_layers<true>(state) : update_layers<false>(state);
    state.fresh = false;
    return unsatisfied;
}

void load_beliefs(const SoftBit* channel, State& state) {
    for (size_t index = 0; index < state.edges_of_group.size(); ++index, channel += ldpc_group) {
        SoftBit* const group = &state.beliefs[index * LdpcDecoder::group_stride];
        for (int at = 0; at < ldpc_group; at += lanes) {
            const int first = std::min(at, ldpc_group - lanes);
            hn::StoreU(hn::LoadU(d8, channel + first), d8, group + first);
        }
        close_ring(group);
    }
}

void pack_beliefs(const State& state, int groups, uint8_t* packed) {
    const SoftBit* const beliefs = state.beliefs.data();
    for (int index = 0; index < groups; ++index, packed += ldpc_group / 8) {
        const Window& window = state.in_order[state.fresh][index];
#if HWY_TARGET == HWY_SCALAR
        for (int bit = 0; bit < ldpc_group; ++bit)
            packed[bit / 8] =
                packed[bit / 8] << 1 | (hn::GetLane(load_from(beliefs, window, bit)) < 0);
#else
        // A mask has its first lane in the lowest bit.
        const Softs swaps = hn::And(hn::Xor(hn::Iota(d8, 0), hn::Set(d8, 7)), hn::Set(d8, 15));
        for (int at = 0; at < ldpc_group; at += lanes)
            hn::StoreMaskBits(
                d8,
                hn::Lt(hn::TableLookupBytes(load_from(beliefs, window, at), swaps), hn::Zero(d8)),
                packed + at / 8);
#endif
    }
}

void add_ldpc_messages(const State& state, Span<SoftBit> sums) {
    if (state.fresh) return;
    const hn::CappedTag<int16_t, 32> d16;
    const hn::Rebind<int8_t, decltype(d16)> narrow;
    constexpr int step = hn::MaxLanes(d16);
    for (size_t group = 0; group < state.edges_of_group.size(); ++group) {
        HWY_ALIGN_MAX int16_t totals[row];
        HWY_ALIGN_MAX SoftBit twice[2 * row];
        std::memcpy(twice, &sums[group * ldpc_group], ldpc_group);
        std::memset(twice + ldpc_group, 0, 2 * row - ldpc_group);
        for (int at = 0; at < row; at += step)
            hn::Store(hn::PromoteTo(d16, hn::Load(narrow, twice + at)), d16, totals + at);
        for (const int edge : state.edges_of_group[group]) {
            std::memcpy(twice, &state.messages[edge * row], row);
            std::memcpy(twice + ldpc_group, &state.messages[edge * row], row);
            const SoftBit* const messages = twice + state.edges[edge].shift;
            for (int at = 0; at < row; at += step)
                hn::Store(hn::Load(d16, totals + at) +
                              hn::PromoteTo(d16, hn::LoadU(narrow, messages + at)),
                          d16, totals + at);
        }
        for (int at = 0; at < row; at += step)
            hn::Store(hn::DemoteTo(narrow, hn::Load(d16, totals + at)), narrow, twice + at);
        std::memcpy(&sums[group * ldpc_group], twice, ldpc_group);
    }
}

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::t2mimo {

HWY_EXPORT(iterate_ldpc);
HWY_EXPORT(load_beliefs);
HWY_EXPORT(pack_beliefs);
HWY_EXPORT(add_ldpc_messages);

int iterate_ldpc(LdpcDecoder::State& state) { return HWY_DYNAMIC_DISPATCH(iterate_ldpc)(state); }
void load_beliefs(const SoftBit* channel, LdpcDecoder::State& state) {
    HWY_DYNAMIC_DISPATCH(load_beliefs)(channel, state);
}
void pack_beliefs(const LdpcDecoder::State& state, int groups, uint8_t* packed) {
    HWY_DYNAMIC_DISPATCH(pack_beliefs)(state, groups, packed);
}
void add_ldpc_messages(const LdpcDecoder::State& state, Span<SoftBit> sums) {
    HWY_DYNAMIC_DISPATCH(add_ldpc_messages)(state, sums);
}

}  // namespace gr::t2mimo
#endif
