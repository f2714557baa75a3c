// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common/bfloat16.h"

namespace gr::t2mimo {

/// One real axis of a cell: value = gain * sent + noise, where the noise has the variance 1/2, so
/// that (value - gain * x)^2 is the cost of the guess x in nats. All zeros is an erasure.
struct ReceivedComponent {
    BFloat16 value, gain;
};

/// What all receive antennas together tell of a SISO or MISO cell.
struct ReceivedCell {
    ReceivedComponent i, q;
};

/// What they tell of the two antennas' values z in a slot, in triangular form and with the same
/// noise: y1 = r11 z1 + r12 z2 + noise, y2 = r22 z2 + noise. In a buffer it takes two cells.
/// The antennas' powers count as part of the channel, so a precoder's outputs have the power 1.
struct ReceivedSlot {
    BFloat16 y1_re, y1_im, y2_re, y2_im, r11, r22, r12_re, r12_im;
};
static_assert(sizeof(ReceivedCell) == 8 && sizeof(ReceivedSlot) == 16);

}  // namespace gr::t2mimo
