// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/frequency_interleaver.h"
#include "mode/allocator.h"

namespace gr::t2mimo {

/// The cells of a frame that decoded and were encoded again, back on their carriers.
class DecodedCells {
public:
    /// The mode and its interleaver must outlive it.
    DecodedCells(const Mode& mode, FrequencyInterleaver& interleaver)
        : mode_(mode), interleaver_(interleaver) {}

    /// `cells` are the PLP's in transmit order, with NaN where not known, and must stay as long.
    void add(const Allocation& allocation, int plp, const Complex* cells);
    /// Serves as KnownCells.
    void operator()(int symbol, std::array<Complex*, 2> carriers);

private:
    struct Run {
        int first, count;
        const Complex* cells;
        bool slots;
    };

    const Mode& mode_;
    FrequencyInterleaver& interleaver_;
    std::vector<Run> runs_;
    std::array<std::vector<Complex>, 2> cells_;
};

}  // namespace gr::t2mimo
