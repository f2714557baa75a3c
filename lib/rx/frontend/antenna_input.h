// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx/frontend/conditioner.h"
#include "rx/frontend/sample_store.h"

namespace gr::t2mimo {

/// One receive antenna's samples, conditioned and kept for a while.
class AntennaInput {
public:
    /// Takes samples until the store reaches position `wanted`, and says how many.
    size_t push(Span<const Complex> samples, int64_t wanted);
    void end();

    bool ended() const { return ended_; }
    const SampleStore& store() const { return store_; }
    FrontEndMeasurements measurements() const { return conditioner_.measurements(); }

private:
    void commit();

    Conditioner conditioner_;
    SampleStore store_;
    int filled_ = 0;              ///< How many samples wait in the store's room.
    std::vector<Complex> ahead_;  ///< Those that follow them, once it is full.
    bool ended_ = false;
};

}  // namespace gr::t2mimo
