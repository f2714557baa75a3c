// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include <optional>
#include <string>
#include <vector>

#include "common/bits.h"
#include "frame/allocation.h"
#include "frame/preamble.h"
#include "params/numerology.h"

namespace gr::t2mimo {

/// How L1-post is split and coded (clause 7.3.1.2).
struct L1PostSizes {
    int information_bits;  ///< L1_POST_INFO_SIZE: without the CRC.
    int blocks;
    int block_bits;  ///< K_sig.
    int coded_bits;  ///< N_post.
    int cells;       ///< Of all blocks; slots, if it is sent as MIMO.
};

struct L1Sizes {
    L1PostSizes post;
    int cells() const { return l1_pre_cells + post.cells; }
};

/// The sizes of the L1 that we send for complete parameters.
L1Sizes l1_sizes(const ModeParameters& mode);

/// What L1-pre says: the frame's fields of `mode`, but no PLPs yet.
struct L1Pre {
    ModeParameters mode;
    L1Sizes sizes;
    int s1, s2;
    int radio_channels;
    bool has_extension;
};

/// What L1-post adds to L1-pre.
struct L1Post {
    /// Leaves a PLP out, with a warning.
    void pass_over(size_t plp, const std::string& cause);

    ModeParameters mode;
    Allocation allocation;
    std::optional<Allocation> next_allocation;
    std::vector<std::string> warnings;
};

/// L1 as fields, one bit in each byte and without the CRCs.
struct L1Bits {
    Bits pre, post;
};
L1Bits write_l1(const ModeParameters& mode, const Allocation& allocation,
                const Allocation& next_allocation);

/// Both readers throw std::invalid_argument, with the cause, on what we cannot receive. L1 does
/// not tell the bandwidth. Only extended frames need their `kind`.
L1Pre read_l1_pre(Span<const uint8_t> bits, double bandwidth, std::optional<FrameKind> kind = {});
L1Post read_l1_post(const L1Pre& pre, Span<const uint8_t> bits);

}  // namespace gr::t2mimo
