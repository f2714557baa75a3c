// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <vector>

#include "common/span.h"
#include "params/received_cell.h"
#include "params/soft_bit.h"

// Every demapper sees the same problem: vectors v of 2, 4 or 8 real layers, each an odd integer
// from a Gray-labelled PAM, whose cost in nats is v'Gv - 2b'v. Only G and b depend on whether
// rotation or MIMO mixed the layers. Any other constellation takes two layers, and its
// points are tried one by one. SIMD lanes are different vectors.

namespace gr::t2mimo {

struct DemapMethod {
    enum Kind { zf, mmse, search } kind;
    bool exact_sums =
        false;  ///< Adds the probabilities of candidates, where max-log takes the best.
};

/// What a sample of a block's cells can carry, in bits per vector.
struct Survey {
    float capacity = 0;     ///< No demapper can pass it.
    float linear_loss = 0;  ///< What MMSE gives away against a joint search.
    float linear_safe = 0;  ///< What MMSE and our codes carry with a margin.
};

/// The part of a demapper's task that is the same for every block.
struct DemapPlan {
    static constexpr int most_layers = 8, most_lanes = 16;
    struct Layer {
        int bits;
        int offset;  ///< Of its first soft bit in the planes.
    };
    int layers, vectors;
    int first_cell = 0;
    std::array<Layer, most_layers> layer;
    int plane_stride, word_step;

    /// A search takes the layers in this order, tries all values of the first `enumerated` and
    /// decides the others one by one; then the next ones take their turn in front.
    std::array<int, most_layers> order;
    int enumerated;

    /// Under rotation, entry [component * layers + layer]. Under MIMO, a row for each such entry of
    /// the precoder, which runs through the phases and on for most_lanes more.
    std::vector<float> mixing;
    int phase_period = 0;  ///< 0 unless MIMO.
    bool phases_count_up = true;

    /// The precoder is complex: layers 0 and 1 stay I and Q of one stream, and 2 and 3 of the
    /// other.
    bool complex_streams = false;
    bool separated = false;  ///< The slots hold four components, as SlotSeparator leaves them.

    /// For constellations that are no product of two layers, by stream: a row for the I and one
    /// for the Q of each label, which runs through the sets and on for most_lanes more.
    std::vector<std::vector<float>> points;
    int point_sets = 1;
};

/// One block. The cells and phases may be read up to most_lanes vectors past their end.
struct DemapInput {
    const ReceivedCell* cells;
    const uint16_t* phases;
};

Survey survey_cells(const DemapPlan& plan, const DemapInput& input);

/// The linear detector alone, for the four layers of each slot. A layer v is known by the cost
/// weight * (v - centre)^2. Takes what is known beforehand, and leaves what the slot adds to it.
void separate_slots(const DemapPlan& plan, const DemapInput& input, float* weights, float* centres);

/// Writes extrinsic soft bits. `priors` may be null.
void demap_cells(const DemapPlan& plan, const DemapInput& input, DemapMethod method,
                 const SoftBit* priors, SoftBit* soft_bits);

}  // namespace gr::t2mimo
