// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/stage_block.h>

namespace gr::t2mimo {

// Both blocks work on a file descriptor that the caller keeps open while they run. The format is
// cf32, cs32, cs16, cs8 or cu8, with full scale standing for 1. Channels alternate sample by
// sample and have a port each; counts are per channel.

/// Reads samples up to the end of the input, or up to `limit` if that is not negative.
class sample_source : public stage_block {
public:
    using sptr = std::shared_ptr<sample_source>;
    static sptr make(int fd, const std::string& format, int channels = 1, int64_t limit = -1);

    virtual uint64_t samples() const = 0;

protected:
    using stage_block::stage_block;
};

/// Writes samples times `scale`, in an integer format clipped to `peak` of its range. A file loses
/// its old contents only when the first one comes.
class sample_sink : public stage_block {
public:
    using sptr = std::shared_ptr<sample_sink>;
    static sptr make(int fd, const std::string& format, int channels = 1, float scale = 1,
                     float peak = 1);

    virtual uint64_t samples() const = 0;
    /// The samples that did not fit the format, summed over the channels.
    virtual uint64_t clipped() const = 0;

protected:
    using stage_block::stage_block;
};

}  // namespace gr::t2mimo
