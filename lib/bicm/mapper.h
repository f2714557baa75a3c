// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <vector>

#include "common/span.h"
#include "params/block_format.h"

namespace gr::t2mimo {

/// The words that give a cell its I and its Q.
struct alignas(2) WordPair {
    uint8_t i, q;
};

/// Cell words to rotated points (clauses 6.2.2 and 6.3, without the Q delay).
class Mapper {
public:
    explicit Mapper(const Plp& plp);

    /// Maps one block. MIMO has two words and two points, s1 and s2, for each slot.
    void map(Span<const uint8_t> words, Span<Complex> points) const;

    /// Maps every `stride`th of some pairs; for one stream and one set of points in 2 dimensions
    /// only.
    void map_pairs(const WordPair* pairs, size_t stride, Span<Complex> cells) const;
    /// The same for two streams, where a pair holds the words of s1 and s2.
    void map_streams(const WordPair* pairs, size_t stride, Span<Complex> points) const;

private:
    int dimensions_;
    std::vector<float> rotation_;
    /// The words take these in turn, and their number is even. Any byte is a valid index, and only
    /// its low bits count.
    std::vector<std::array<Complex, 256>> points_;
};

}  // namespace gr::t2mimo
