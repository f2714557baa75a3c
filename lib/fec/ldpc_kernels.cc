// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_kernels.h"

#include <algorithm>
#include <cstring>

#include "common/bits.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/ldpc_kernels.cc"
#include <hwy/foreach_target.h>

#include "common/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::HWY_NAMESPACE {

using ByteTag = hn::CappedTag<int8_t, 64>;
using Softs = hn::Vec<ByteTag>;
constexpr ByteTag d8;
constexpr hn::RebindToUnsigned<ByteTag> du8;
constexpr int row = LdpcDecoder::row;
constexpr int lanes = hn::MaxLanes(d8);
constexpr int last_vector = (ldpc_group - 1) / lanes * lanes;

/// A check's message is below its smallest input by this much, as min-sum overestimates.
constexpr int message_offset = 2;
constexpr int message_limit = 31;

// Unsigned, so that -128 has the magnitude 128.
HWY_INLINE auto magnitude(Softs values) { return hn::BitCast(du8, hn::Abs(values)); }

HWY_INLINE Softs message_size(hn::Vec<decltype(du8)> smallest) {
    const auto reduced = hn::SaturatedSub(smallest, hn::Set(du8, message_offset));
    return hn::BitCast(d8, hn::Min(reduced, hn::Set(du8, message_limit)));
}

HWY_INLINE auto negative_checks(Softs parity, int start) {
    return hn::And(hn::Lt(parity, hn::Zero(d8)),
                   hn::FirstN(d8, std::min(lanes, ldpc_group - start)));
}

// Callers go from the last vector down, so that the second copy overwrites the first's overrun.
HWY_INLINE void store_twice(Softs values, SoftBit* to) {
    hn::Store(values, d8, to);
    hn::StoreU(values, d8, to + ldpc_group);
}

template <bool fresh>
HWY_INLINE int update_layer(LdpcDecoder::State& state, const LdpcDecoder::Layer& layer) {
    const LdpcDecoder::Edge* HWY_RESTRICT edges = &state.edges[layer.first_edge];
    SoftBit* const beliefs = state.beliefs.data();
    SoftBit* HWY_RESTRICT const messages = &state.messages[layer.first_edge * row];
    const int degree = layer.edges, plain = layer.plain_edges;
    HWY_ALIGN_MAX SoftBit inputs[LdpcDecoder::largest_degree][row];

    for (int edge = 0; edge < degree; ++edge) {
        const SoftBit* from = beliefs + edges[edge].read;
        for (int at = 0; at <= last_vector; at += lanes) {
            Softs input = hn::LoadU(d8, from + at);
            if (!fresh) input = hn::SaturatedSub(input, hn::Load(d8, messages + edge * row + at));
            hn::Store(input, d8, inputs[edge] + at);
        }
    }
    // The first check has no previous parity bit: it sees a certain 0, and changes nothing.
    const bool open = layer.first_edge == state.open_edge;
    const SoftBit untouched = beliefs[edges[0].read];
    if (open) inputs[0][0] = 127;

    int unsatisfied = 0;
    for (int at = last_vector; at >= 0; at -= lanes) {
        auto smallest = hn::Set(du8, 255), second = smallest;
        Softs parity = hn::Zero(d8);
        for (int edge = 0; edge < degree; ++edge) {
            const Softs input = hn::Load(d8, inputs[edge] + at);
            const auto size = magnitude(input);
            second = hn::Min(second, hn::Max(smallest, size));
            smallest = hn::Min(smallest, size);
            parity = hn::Xor(parity, input);
        }
        unsatisfied += hn::CountTrue(d8, negative_checks(parity, at));
        const Softs to_others = message_size(smallest), to_smallest = message_size(second);

        const auto message_for = [&](Softs input) HWY_ATTR {
            const auto is_smallest = hn::RebindMask(d8, hn::Eq(magnitude(input), smallest));
            const Softs size = hn::IfThenElse(is_smallest, to_smallest, to_others);
            return hn::IfThenElse(hn::Lt(hn::Xor(parity, input), hn::Zero(d8)), hn::Neg(size),
                                  size);
        };
        for (int edge = 0; edge < plain; ++edge) {
            const Softs input = hn::Load(d8, inputs[edge] + at), message = message_for(input);
            hn::Store(message, d8, messages + edge * row + at);
            store_twice(hn::SaturatedAdd(input, message), beliefs + edges[edge].write + at);
        }
        for (int edge = plain; edge < degree; ++edge) {
            const Softs message = message_for(hn::Load(d8, inputs[edge] + at));
            SoftBit* stored = messages + edge * row + at;
            hn::Store(fresh ? message : hn::Sub(message, hn::Load(d8, stored)), d8,
                      inputs[edge] + at);
            hn::Store(message, d8, stored);
        }
    }
    for (int edge = plain; edge < degree; ++edge) {
        SoftBit* change = inputs[edge];
        for (int at = 0; at <= last_vector; at += lanes) {
            const Softs belief = hn::LoadU(d8, beliefs + edges[edge].reread + at);
            hn::Store(hn::SaturatedAdd(belief, hn::Load(d8, change + at)), d8, change + at);
        }
        for (int at = last_vector; at >= 0; at -= lanes)
            store_twice(hn::Load(d8, change + at), beliefs + edges[edge].write + at);
    }
    if (open) {
        beliefs[edges[0].write] = beliefs[edges[0].write + ldpc_group] = untouched;
        messages[0] = 0;
    }
    return unsatisfied;
}

int iterate_ldpc(LdpcDecoder::State& state) {
    int unsatisfied = 0;
    for (const auto& layer : state.layers) {
        unsatisfied +=
            state.fresh ? update_layer<true>(state, layer) : update_layer<false>(state, layer);
    }
    state.fresh = false;
    return unsatisfied;
}

bool ldpc_checks_hold(const LdpcDecoder::State& state) {
    for (const auto& layer : state.layers) {
        const SoftBit* windows[LdpcDecoder::largest_degree] = {};
        for (int index = 0; index < layer.edges; ++index) {
            const auto& edge = state.edges[layer.first_edge + index];
            const int turn = state.resting_shift[edge.group] - edge.shift;
            windows[index] = &state.beliefs[edge.write + turn + (turn < 0 ? ldpc_group : 0)];
        }
        for (int at = 0; at <= last_vector; at += lanes) {
            Softs parity = hn::LoadU(d8, windows[0] + at);
            if (layer.first_edge == state.open_edge && at == 0)
                parity = hn::IfThenZeroElse(hn::FirstN(d8, 1), parity);
            for (int index = 1; index < layer.edges; ++index)
                parity = hn::Xor(parity, hn::LoadU(d8, windows[index] + at));
            if (!hn::AllFalse(d8, negative_checks(parity, at))) return false;
        }
    }
    return true;
}

void add_ldpc_messages(const LdpcDecoder::State& state, Span<SoftBit> sums) {
    if (state.fresh) return;
    std::vector<int16_t> totals(sums.begin(), sums.end());
    const SoftBit* messages = state.messages.data();
    for (const auto& edge : state.edges) {
        int16_t* HWY_RESTRICT group = &totals[edge.group * ldpc_group];
        const int shift = edge.shift, wrap = ldpc_group - shift;
        for (int bit = 0; bit < wrap; ++bit) group[bit] += messages[bit + shift];
        for (int bit = wrap; bit < ldpc_group; ++bit) group[bit] += messages[bit - wrap];
        messages += row;
    }
    std::transform(totals.begin(), totals.end(), sums.begin(),
                   [](int16_t total) { return std::clamp<int16_t>(total, -127, 127); });
}

void pack_signs(Span<const SoftBit> soft_bits, uint8_t* packed) {
    for (size_t byte = 0; byte < soft_bits.size() / 8; ++byte) {
        uint64_t eight;
        std::memcpy(&eight, &soft_bits[8 * byte], 8);
        // The product moves the sign of byte i to bit 63 - i.
        packed[byte] = (eight >> 7 & 0x0101010101010101) * 0x8040201008040201 >> 56;
    }
}

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::t2mimo {

HWY_EXPORT(iterate_ldpc);
HWY_EXPORT(ldpc_checks_hold);
HWY_EXPORT(add_ldpc_messages);
HWY_EXPORT(pack_signs);

int iterate_ldpc(LdpcDecoder::State& state) { return HWY_DYNAMIC_DISPATCH(iterate_ldpc)(state); }
bool ldpc_checks_hold(const LdpcDecoder::State& state) {
    return HWY_DYNAMIC_DISPATCH(ldpc_checks_hold)(state);
}
void add_ldpc_messages(const LdpcDecoder::State& state, Span<SoftBit> sums) {
    HWY_DYNAMIC_DISPATCH(add_ldpc_messages)(state, sums);
}
void pack_signs(Span<const SoftBit> soft_bits, uint8_t* packed) {
    HWY_DYNAMIC_DISPATCH(pack_signs)(soft_bits, packed);
}

}  // namespace gr::t2mimo
#endif
