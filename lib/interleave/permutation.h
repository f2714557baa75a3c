// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "common/span.h"

namespace gr::t2mimo {

/// For each output, the input that it takes. A block has at most 64800 real components.
using Permutation = std::vector<uint16_t>;

template <class Item>
void gather(Span<const uint16_t> sources, const Item* __restrict from, Item* __restrict to) {
#pragma GCC unroll 4
    for (const uint16_t source : sources) *to++ = from[source];
}

/// The inverse of gather.
template <class Item>
void scatter(Span<const uint16_t> sources, const Item* __restrict from, Item* __restrict to) {
#pragma GCC unroll 4
    for (const uint16_t source : sources) to[source] = *from++;
}

/// As gather, after which the outputs are shifted cyclically by `shift`.
template <class Item>
void gather_shifted(Span<const uint16_t> sources, int shift, const Item* from, Item* to) {
    gather(sources.first(sources.size() - shift), from, to + shift);
    gather(sources.subspan(sources.size() - shift), from, to);
}

template <class Item>
void scatter_shifted(Span<const uint16_t> sources, int shift, const Item* from, Item* to) {
    scatter(sources.first(sources.size() - shift), from + shift, to);
    scatter(sources.subspan(sources.size() - shift), from, to);
}

inline Permutation inverse(const Permutation& sources) {
    Permutation outputs(sources.size());
    for (size_t output = 0; output < sources.size(); ++output) outputs[sources[output]] = output;
    return outputs;
}

}  // namespace gr::t2mimo
