// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>
#include <gnuradio/t2mimo/reception.h>
#include <gnuradio/t2mimo/stage_block.h>

namespace gr::t2mimo {

/// The whole receiver as one block: the samples of each antenna in, a transport stream out. The
/// message ports "report" and "monitor" tell of each frame, and "snr", "mer", "margin", "level" and
/// "lock" each give one figure of it as a pair of that name and a number.
///
/// With `plp_ids` there is an output for each. With `all_plps` the one output has runs of packets
/// from each PLP in turn, and a "t2mimo" tag at the start of each run holds its PLP's ID.
///
/// It takes no samples while it works on a frame, so give a radio's output a buffer of
/// `live_buffer` items.
class receiver : public stage_block {
public:
    using sptr = std::shared_ptr<receiver>;
    static constexpr int live_buffer = 1 << 23;

    static sptr make(const ReceiverOptions& options = {});

    /// Changes to these IDs, one for each output, from the next frame on. None is the first data
    /// PLP. Throws std::invalid_argument if they do not suit the outputs.
    virtual void set_plps(const std::vector<int>& ids) = 0;

    /// The reports since the last call, or the latest few thousand.
    virtual std::vector<Report> take_reports() = 0;
    virtual Report summary() const = 0;
    /// The same for each PLP that has been found, by rising ID.
    virtual std::vector<Report> plp_summaries() const = 0;
    /// Each that was seen, with all its PLPs.
    virtual std::vector<Mode> modes() const = 0;
    /// The latest, if the options asked for them.
    virtual std::optional<Monitor> monitor() const = 0;

protected:
    using stage_block::stage_block;
};

}  // namespace gr::t2mimo
