// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bicm/bit_planes.h"
#include "bicm/constellation.h"
#include "bicm/demap_kernels.h"
#include "interleave/permutation.h"
#include "mimo/precoder.h"

namespace gr::t2mimo {

/// The first half of detection under slot_delays, where a received slot mixes components of
/// several pairs of points, and a joint search would have to span the whole block.
///
/// It estimates each component by MMSE, with the other three of its slot as Gaussian noise, and
/// undoes the delays. With the decoder's priors, it first cancels what is known of the others.
/// It holds no state.
class SlotSeparator {
public:
    /// `on_air` has the matrices that follow the delays, and `before` those from the unrotated
    /// points up to the delays.
    SlotSeparator(const Plp& plp, DemapPlan on_air, std::vector<Precoder::Matrix> before);

    /// Writes two cells for each slot: its four components as they were ahead of the delays.
    /// `priors` may be null.
    void separate(const DemapInput& input, bool zero_forcing, const BitPlanes* priors,
                  ReceivedCell* cells) const;

private:
    /// Of one stream's point.
    struct Moments {
        Complex mean;
        float i_variance, q_variance, covariance;
    };
    Moments moments(int stream, int slot, const BitPlanes& priors) const;

    DemapPlan on_air_;
    std::vector<Precoder::Matrix> before_;
    std::array<PointSets, 2> points_;
    std::array<int, 2> bits_;
    Permutation places_;  ///< Where each component ahead of the delays is sent.
};

}  // namespace gr::t2mimo
