// SPDX-License-Identifier: GPL-3.0-or-later
#include "mode/signalling.h"

#include <algorithm>

#include "mode/tables.h"
#include "params/block_format.h"
#include "params/rules.h"

namespace gr::t2mimo {

namespace {

constexpr int most_sub_slices = 6480;  // Annex L.

/// Puts harmless values in place of illegal ones that concern the whole frame.
void mend_frame(L1Post& l1) {
    ModeParameters& mode = l1.mode;
    if (mode.sub_slices < 1 || mode.sub_slices > most_sub_slices) {
        l1.warnings.push_back(text("L1 gives ", mode.sub_slices, " sub-slices; 1 is assumed"));
        mode.sub_slices = 1;
    }
    if (!mode.fef_interval != !mode.fef_length) {
        l1.warnings.push_back("L1 gives FEFs without a length or an interval; none are assumed");
        mode.fef_interval = mode.fef_length = 0;
    }
}

/// Where a frame passes a limit that its own L1 gives, the frame is believed. A limit that `known`
/// had to raise stays raised, so that the mode does not change from frame to frame.
void raise_limits(L1Post& l1, const Mode* known) {
    const auto raise = [&](int& limit, int needed, int raised, const auto&... what) {
        if (needed <= limit && raised <= limit) return;
        const std::string warning = text("L1 ", what..., limit);
        if (known && std::count(known->warnings().begin(), known->warnings().end(), warning))
            needed = std::max(needed, raised);
        if (needed <= limit) return;
        l1.warnings.push_back(warning);
        limit = needed;
    };
    raise(l1.mode.frames, l1.allocation.frame_index + 1, known ? (*known)->frames : 0,
          "counts frames beyond its super-frame of ");
    if (l1.mode.profile == Profile::extended) return;
    for (size_t index = 0; index < l1.mode.plps.size(); ++index) {
        Plp& plp = l1.mode.plps[index];
        int raised = 0;
        for (size_t other = 0; known && other < (*known)->plps.size(); ++other) {
            if ((*known)->plps[other].id == plp.id) raised = (*known)->plps[other].blocks;
        }
        raise(plp.blocks, l1.allocation.plps[index].blocks, raised, "gives PLP ", *plp.id,
              " more blocks than its maximum of ");
    }
}

/// Passes over the PLPs that cannot be decoded safely, unless that leaves none.
void drop_illegal_plps(L1Post& l1) {
    std::vector<std::string> ignored;
    const Rules rules(&ignored);
    ModeParameters alone = l1.mode;
    for (size_t index = 0; index < l1.mode.plps.size();) {
        const Plp& plp = (alone.plps = {l1.mode.plps[index]})[0];
        try {
            rules.check_ranges(alone);
            rules.check_coding(alone, plp);
            rules.check_scheduling(alone, plp, BlockFormat(plp).cells);
            ++index;
        } catch (const std::invalid_argument& error) {
            require(l1.mode.plps.size() > 1, "PLP ", *plp.id, ": ", error.what());
            l1.pass_over(index, error.what());
        }
    }
}

}  // namespace

Signalling read_signalling(const L1Pre& pre, Span<const uint8_t> post, const Mode* known) {
    L1Post l1 = read_l1_post(pre, post);
    mend_frame(l1);
    raise_limits(l1, known);
    const auto unchanged = [&] {
        return known && l1_sizes_of(*known).cells() == pre.sizes.cells() &&
               known->parameters() == l1.mode;
    };
    if (!unchanged()) drop_illegal_plps(l1);
    return {
        unchanged() ? *known : received_mode(std::move(l1.mode), pre.sizes, std::move(l1.warnings)),
        l1.allocation, l1.next_allocation};
}

}  // namespace gr::t2mimo
