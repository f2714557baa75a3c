// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "common/buffer.h"
#include "common/span.h"
#include "fec/codes.h"
#include "fec/soft_bit.h"

namespace gr::t2mimo {

/// Layered min-sum decoding of one block, the 360 checks of a layer side by side.
/// All soft bits are in parity-interleaved order.
class LdpcDecoder {
public:
    struct Result {
        bool converged;
        int iterations;
        float unsatisfied;  ///< The share of checks that failed in the last iteration.
    };

    explicit LdpcDecoder(const FecCode& code);

    void start(Span<const SoftBit> channel);
    /// Replaces the channel's soft bits and keeps what the checks have learnt.
    void resume(Span<const SoftBit> channel);
    /// Iterates until all checks hold, progress has stopped or the limit is reached.
    Result run(int iteration_limit);

    /// Packs the decisions on the k_ldpc information bits.
    void decide(Span<uint8_t> information) const;
    /// What the checks alone say of each bit.
    void extrinsic(Span<SoftBit> soft_bits) const;

    // Each group of beliefs is stored twice in a row, rotated as its last layer needed it, so a
    // layer reads any rotation as one window and writes whole aligned vectors.
    static constexpr int row = 384, group_stride = 2 * row + 64, largest_degree = 32;
    struct Edge {
        int group, shift;
        int read, write;  ///< Offsets into the beliefs.
        int reread;       ///< For a group's further edges in one layer, which add their change
                          ///< afterwards.
    };
    struct Layer {
        int first_edge, plain_edges, edges;
    };
    struct State {
        std::vector<Edge> edges;
        std::vector<Layer> layers;
        std::vector<int> resting_shift;  ///< Of each group, between iterations.
        int open_edge;  ///< The one whose first check has no bit: the start of the accumulator.
        Buffer<SoftBit> beliefs, messages;
        bool fresh;  ///< The messages count as zero.
    };

private:
    FecCode code_;
    State state_;
};

}  // namespace gr::t2mimo
