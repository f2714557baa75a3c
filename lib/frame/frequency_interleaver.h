// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include <map>
#include <tuple>
#include <vector>

#include "common/span.h"
#include "frame/frame_layout.h"

namespace gr::t2mimo {

/// The permutation H of clause 8.5 over `cells` cells. `code` lists where the register's bits go,
/// highest first.
std::vector<uint16_t> interleaver_addresses(int fft, const std::vector<int>& code, int cells);

/// The codes, rule and offsets that a mode asks for. Throws std::invalid_argument on bad ones.
struct FrequencyPlan {
    explicit FrequencyPlan(const ModeParameters& mode);

    /// Symbol l takes entry l of each, cyclically.
    std::vector<std::vector<int>> codes;
    std::vector<int> offsets;
    bool odd_only;
};

class FrequencyInterleaver {
public:
    /// The first `l1_symbols` keep to DVB-T2's permutations. The layout must outlive this.
    FrequencyInterleaver(const ModeParameters& mode, const FrameLayout& layout, int l1_symbols);

    /// Data carrier p of the symbol takes its cell sources[p]. Valid until the next call.
    Span<const uint16_t> sources(int symbol);
    /// The inverse, with the pilots counted: the symbol's cell q lies on carrier carriers[q].
    Span<const uint16_t> carriers(int symbol);

private:
    const FrameLayout& layout_;
    int fft_, l1_symbols_;
    FrequencyPlan standard_, chosen_;
    std::map<std::tuple<std::vector<int>, int>, std::vector<uint16_t>> addresses_;
    /// By plan, code, cells, rule, pairing and offset; emptied if offsets make it grow.
    std::map<std::tuple<bool, int, int, bool, bool, int>, std::vector<uint16_t>> sources_;
    /// By an entry of sources_ and a map; emptied with it.
    std::map<std::pair<const uint16_t*, const CarrierMap*>, std::vector<uint16_t>> carriers_;
};

}  // namespace gr::t2mimo
