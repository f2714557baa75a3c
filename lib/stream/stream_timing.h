// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mode/buffer_plan.h"
#include "mode/plp_input.h"

namespace gr::t2mimo {

/// When a PLP's input arrives and when a receiver is to put it out (clause 5.1.4, annex C). Times
/// are in elementary periods, and the input begins at 0.
struct StreamTiming : PlpInput, BufferPlan::Entry {
    StreamTiming(const Mode& mode, int index, const BufferPlan& plan)
        : PlpInput(mode, index), BufferPlan::Entry(plan.plps[index]) {}

    /// The bytes of paced input that belong in interleaving frames up to this one.
    int64_t bytes_due(int64_t interleaving_frame) const;
    /// BUFS_UNIT and BUFS.
    int buffer_size() const;
};

}  // namespace gr::t2mimo
