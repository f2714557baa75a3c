// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <vector>

#include "common/buffer.h"
#include "common/span.h"
#include "params/codes.h"
#include "params/soft_bit.h"

namespace gr::t2mimo {

/// Layered decoding of one block, the 360 checks of a layer side by side.
/// All soft bits are in parity-interleaved order.
class LdpcDecoder {
public:
    explicit LdpcDecoder(const FecCode& code);

    void start(Span<const SoftBit> channel);
    /// Replaces the channel's soft bits and keeps what the checks have learnt.
    void resume(Span<const SoftBit> channel);
    /// One iteration. Returns the share of the checks that it found unsatisfied on the way.
    float iterate();

    /// Packs the decisions on the k_ldpc information bits.
    void decide(Buffer<uint8_t>& information) const;
    /// What the checks alone say of each bit.
    void extrinsic(Span<SoftBit> soft_bits) const;

    // A group of beliefs is a ring whose start is repeated after its end. It is stored turned as
    // its last layer needed it, so a layer writes whole aligned vectors.
    static constexpr int segment = 64, row = 6 * segment, group_stride = row + segment,
                         largest_degree = 32;
    /// Where each segment of a row starts among the beliefs, for a ring read from some turn on.
    using Window = std::array<int, row / segment>;
    struct Edge {
        int shift;
        int start;        ///< Of its group among the beliefs.
        Window reads[2];  ///< [1] is for the first iteration.
        Window reread;    ///< Once the layer's earlier edges have written.
    };
    /// Edges to a group that an earlier one reaches too come after the plain ones.
    struct Layer {
        int first_edge, plain_edges, edges;
    };
    struct State {
        std::vector<Edge> edges;  ///< Edge 0 lacks its first bit: the start of the accumulator.
        std::vector<Layer> layers;
        std::vector<std::vector<int>> edges_of_group;
        /// Each group in its own order: [0] between iterations, and [1] before the first.
        std::vector<Window> in_order[2];
        Buffer<SoftBit> beliefs, messages;
        bool fresh = true;  ///< The messages count as zero, and the groups are not turned.
    };

private:
    FecCode code_;
    State state_;
    Buffer<SoftBit> sums_;
};

}  // namespace gr::t2mimo
