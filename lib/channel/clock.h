// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/air.h"
#include "dsp/interpolator.h"

namespace gr::t2mimo {

/// Samples the signal anew with a receiver's clock that runs fast or slow, and drifts.
class SampleClock {
public:
    explicit SampleClock(const ChannelSettings& settings);

    /// Replaces a block by the new samples that are ready: all the rest, if it is the last.
    void apply(AntennaSamples& antennas, bool last);

private:
    Interpolator interpolator_;
    double offset_, drift_;
    AntennaSamples held_;
    double position_;  ///< Of the next output in held_.
};

}  // namespace gr::t2mimo
