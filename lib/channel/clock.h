// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/lockstep.h"
#include "dsp/interpolator.h"

namespace gr::t2mimo {

/// Samples the signal anew with receivers' clocks that run fast or slow, and drift.
class SampleClock {
public:
    explicit SampleClock(const ChannelSettings& settings);
    /// What the clocks have drifted so far stays.
    void change(const ChannelSettings& settings);

    /// Replaces a block by the new samples that are ready: all the rest, if it is the last.
    void apply(AntennaSamples& antennas, bool last);

private:
    struct Antenna {
        double offset;
        std::vector<Complex> held;
        double position;   ///< Of the next output in `held`.
        double given = 0;  ///< The part of the offset that is not drift.
    };

    void resample(Antenna& antenna, std::vector<Complex>& samples, bool last) const;

    Interpolator interpolator_;
    double drift_ = 0;
    std::vector<Antenna> antennas_;
    Lockstep lockstep_;
};

}  // namespace gr::t2mimo
