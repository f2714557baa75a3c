// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/decoder_options.h>

#include "bicm/bit_planes.h"
#include "bicm/slot_separator.h"

namespace gr::t2mimo {

/// How to go about one block.
struct DemapChoice {
    DemapMethod first, later;  ///< Without the decoder's feedback, and with it.
    bool hopeless;             ///< The cells cannot hold the message.
    bool gains_from_feedback;
};

/// Soft bits from the received cells or MIMO slots of a block, in the order that the mapper made
/// them. It holds no state.
class Demapper {
public:
    /// Cells that a buffer must have past a block's last one.
    static constexpr int overrun = DemapPlan::most_lanes * DemapPlan::most_layers / 2;

    explicit Demapper(const Plp& plp);

    DemapChoice choose(Detector detector, const DemapInput& input) const;

    /// `priors` may be null; the soft bits leave them out.
    void demap(const DemapInput& input, DemapMethod method, const BitPlanes* priors,
               BitPlanes& soft_bits) const;

private:
    /// The input as the plan takes it, in `storage` if its slots had to be separated.
    DemapInput prepared(const DemapInput& input, bool zero_forcing, const BitPlanes* priors,
                        Buffer<ReceivedCell>& storage) const;

    DemapPlan plan_;
    std::optional<SlotSeparator> separator_;
    std::optional<DemapPlan> leftovers_;  ///< Cells that fill no whole vector and are not rotated.
    int vector_bits_;
    /// In a vector: those of the whole block, and of its smaller stream if that decodes alone.
    float message_bits_, least_message_bits_;
};

}  // namespace gr::t2mimo
