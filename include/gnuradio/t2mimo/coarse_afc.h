// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/stage_block.h>

namespace gr::t2mimo {

/// Takes out a radio's frequency error where it is too large a share of a narrow channel for the
/// receiver. It goes ahead of the resampler, which would cut off part of the signal.
class coarse_afc : public stage_block {
public:
    using sptr = std::shared_ptr<coarse_afc>;
    /// The stream has `input_rate`, and should have a signal whose own rate is `sample_rate` at
    /// `frequency_offset`. All are in Hz.
    static sptr make(double input_rate, double sample_rate, double frequency_offset = 0);

    /// How far above its place the signal was found, and so how far it is moved down, in Hz.
    virtual double correction() const = 0;

protected:
    using stage_block::stage_block;
};

}  // namespace gr::t2mimo
