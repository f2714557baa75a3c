// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <memory>
#include <string>

namespace gr::t2mimo {

/// The type of our stream blocks. Each holds its own frames, so default buffers are enough,
/// and flushes them when a finite input ends.
class stage_block : public gr::block {
public:
    using sptr = std::shared_ptr<stage_block>;

    /// Why the block stopped the flowgraph early; empty if it did not.
    virtual std::string error() const = 0;

protected:
    using gr::block::block;
};

}  // namespace gr::t2mimo
