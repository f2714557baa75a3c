// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mimo/precoder.h"
#include "params/received_cell.h"

namespace gr::t2mimo {

/// Undoes phase diversity: a slot whose antennas sent the same point becomes one cell.
void combine_diversity(const Precoder& precoder, const ReceivedSlot* slots,
                       Span<const uint16_t> phases, ReceivedCell* cells);

/// What any number of receive antennas tell of a slot. Antenna k gets
/// channel[2k] * z1 + channel[2k + 1] * z2 and noise of power 1.
ReceivedSlot triangular_slot(Span<const Complex> values, const Complex* channel);

/// The same for a cell that antenna k gets with the gain channel[k].
ReceivedCell combined_cell(Span<const Complex> values, const Complex* channel);

/// What was sent, by zero forcing; 0 where the channel tells nothing.
Complex equalised(const ReceivedCell& cell);
Slot equalised(const ReceivedSlot& slot);
/// The points of the two streams, with the precoder and the phase change undone as well.
std::array<Complex, 2> separated(const ReceivedSlot& slot, const Precoder::Matrix& precoder);

}  // namespace gr::t2mimo
