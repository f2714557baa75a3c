// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>

#include <cstdint>
#include <memory>

namespace gr::t2mimo {

/// Counts the gaps in a complex stream from gr-uhd or gr-soapy, by the tags that follow each one.
class overflow_counter : public gr::sync_block {
public:
    using sptr = std::shared_ptr<overflow_counter>;
    static sptr make(double rate);

    virtual uint64_t overflows() const = 0;

protected:
    using gr::sync_block::sync_block;
};

}  // namespace gr::t2mimo
