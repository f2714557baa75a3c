// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>

#include "blocks/radio_driver.h"

namespace gr::t2mimo {

struct SendingSettings {
    float scale;
    int64_t lead_in, tail;  ///< Samples of silence, which drivers may lose.
    bool timed;             ///< Nothing is sent before start_at().
};

/// Takes samples for a transmitting driver's block, through a queue. It scales them, clips I and Q
/// to +/-1 and adds silence at both ends.
class radio_writer : public gr::sync_block {
public:
    radio_writer(gr::block_sptr driver, const RadioSettings& settings,
                 std::shared_ptr<RadioFault> fault, const SendingSettings& sending);

    /// Sends the first sample at this time of the radio's clock, in seconds.
    void start_at(double time);

    /// How many samples of the signal have been queued on each channel.
    uint64_t samples() const;
    /// How many of those the driver has taken.
    uint64_t taken() const;
    /// How many values of I or Q were clipped, on all channels.
    uint64_t clipped() const;
    /// How often the radio ran dry: as gr-uhd reports it, and otherwise by the clock.
    uint64_t underflows() const;
    /// Waits until the block has stopped.
    void join();

    bool start() override;
    bool stop() override;
    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override;

private:
    class Queue;
    void count_report(const pmt::pmt_t& message);

    std::shared_ptr<Queue> queue_;
    const pmt::pmt_t reports_ = pmt::intern("async_msgs");
    const bool has_reports_;
    std::atomic<uint64_t> reported_{0};
};

}  // namespace gr::t2mimo
