// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "params/codes.h"

namespace gr::t2mimo {

/// Belief propagation for a code that is mostly shortened and punctured, as those of L1 are.
/// Min-sum would lose too much along the runs of unsent parity bits. Here each run is merged into
/// one check and the known bits are left out, which leaves a graph small enough for exact sums.
class PuncturedLdpc {
public:
    /// `sent` lists the parity-interleaved positions that go on air. Other information bits are 0.
    PuncturedLdpc(const FecCode& code, const std::vector<int>& sent);

    /// Improves soft bits, which are in nats and in the order of `sent`.
    void decode(std::vector<float>& soft_bits) const;

private:
    bool checks_hold(const std::vector<float>& soft_bits) const;

    std::vector<std::vector<int>> checks_;
    size_t edges_ = 0;
};

}  // namespace gr::t2mimo
