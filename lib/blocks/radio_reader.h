// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>

#include "blocks/radio_driver.h"

namespace gr::t2mimo {

/// What reached the converter on the loudest channel.
struct RadioLevel {
    double seconds = 0;  ///< Of signal that was measured.
    double power = 0;    ///< Without DC. A tone at full scale has 1.
    double clipped = 0;  ///< The share of I and Q values at full scale.
};

/// Gives the samples of a receiving driver's block, through a queue. Where a time stamp shows how
/// many were lost, zeros take their place.
class radio_reader : public gr::sync_block {
public:
    /// A `silent` driver never reports an overflow.
    radio_reader(gr::block_sptr driver, const RadioSettings& settings,
                 std::shared_ptr<RadioFault> fault, bool silent);

    uint64_t overflows() const;
    double lost_seconds() const;
    /// How many samples have been put out.
    int64_t samples() const;

    /// Tells that a setting has changed, and takes `settling` seconds to act. The level leaves out
    /// all that the radio took before, and with `blank` those samples become zeros. Returns the
    /// index of the first later one.
    int64_t note_change(double settling, bool blank);
    /// The level since it was last taken or a setting changed. Nothing is taken until there are
    /// `least_seconds` of it.
    RadioLevel take_level(double least_seconds);
    /// Waits until the block has stopped.
    void join();

    bool start() override;
    bool stop() override;
    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override;

private:
    class Queue;
    std::shared_ptr<Queue> queue_;
};

}  // namespace gr::t2mimo
