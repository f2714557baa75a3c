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

inline Permutation inverse(const Permutation& sources) {
    Permutation outputs(sources.size());
    for (size_t output = 0; output < sources.size(); ++output) outputs[sources[output]] = output;
    return outputs;
}

}  // namespace gr::t2mimo
