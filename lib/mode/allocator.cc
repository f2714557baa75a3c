// SPDX-License-Identifier: GPL-3.0-or-later
#include "mode/allocator.h"

#include <numeric>

#include "common/text.h"
#include "frame/address_map.h"
#include "mode/plp_input.h"
#include "mode/tables.h"
#include "params/block_format.h"
#include "params/rules.h"

namespace gr::t2mimo {

namespace {

int cells_in_frame(const Mode& mode, int plp, int blocks) {
    return blocks * block_format_of(mode, plp).cells / mode->plps[plp].ti_frames;
}

}  // namespace

Allocation allocate(const Mode& mode, int frame_index, const std::vector<int>& blocks) {
    const AddressMap& addresses = addresses_of(mode);
    Allocation allocation;
    allocation.frame_index = frame_index;
    allocation.plps.resize(mode->plps.size());
    std::vector<int> used(mode->subframes.size());
    for (PlpType type : {PlpType::common, PlpType::type1, PlpType::type2}) {
        for (size_t index = 0; index < mode->plps.size(); ++index) {
            const Plp& plp = mode->plps[index];
            if (plp.type != type || !is_mapped(plp, frame_index) || !blocks[index]) continue;
            const int subframe = subframe_of(mode.parameters(), plp);
            const AddressRange room = addresses.plp_range(subframe);
            const int cells = cells_in_frame(mode, index, blocks[index]);
            if (type == PlpType::type2) {
                if (!allocation.sub_slice_interval)
                    allocation.type2_start = room.start + used[subframe];
                allocation.plps[index] = {allocation.type2_start + allocation.sub_slice_interval,
                                          blocks[index]};
                allocation.sub_slice_interval += cells / mode->sub_slices;
            } else {
                allocation.plps[index] = {room.start + used[subframe], blocks[index]};
            }
            used[subframe] += addresses.padded(cells);
            require(used[subframe] <= room.count, "PLP ", *plp.id, " does not fit: with its ",
                    blocks[index], " blocks, ", used[subframe], " cells are needed and there are ",
                    room.count, "; use fewer blocks or more symbols");
        }
    }
    return allocation;
}

Allocation allocate_fully(const Mode& mode, int frame_index) {
    std::vector<int> blocks;
    for (const Plp& plp : mode->plps) blocks.push_back(plp.blocks);
    return allocate(mode, frame_index, blocks);
}

bool fits(const Mode& mode, int frame_index, const std::vector<int>& blocks) {
    std::vector<int> used(mode->subframes.size());
    for (size_t index = 0; index < mode->plps.size(); ++index) {
        const Plp& plp = mode->plps[index];
        if (!is_mapped(plp, frame_index)) continue;
        const int subframe = used.size() == 1 ? 0 : subframe_of(mode.parameters(), plp);
        used[subframe] += addresses_of(mode).padded(cells_in_frame(mode, index, blocks[index]));
        if (used[subframe] > addresses_of(mode).plp_range(subframe).count) return false;
    }
    return true;
}

bool fits_every_frame(const Mode& mode, const std::vector<int>& blocks) {
    for (int frame = frame_cycle(mode); frame--;) {
        if (!fits(mode, frame, blocks)) return false;
    }
    return true;
}

int frame_cycle(const Mode& mode) {
    int frames = std::max(mode->fef_interval, 1);
    for (const Plp& plp : mode->plps) frames = std::lcm(frames, interleaving_period(plp));
    return frames;
}

std::vector<int> share_blocks(const Mode& mode, std::vector<int> granted, std::vector<int> wanted,
                              const std::function<bool(const std::vector<int>&)>& fit) {
    if (fit(wanted)) return wanted;
    const auto share = [&](size_t plp) {
        // The blocks that ISSY needs come before any others.
        return granted[plp] < issy_kinds ? granted[plp] - issy_kinds
                                         : 1.0 * granted[plp] / mode->plps[plp].blocks;
    };
    for (;;) {
        std::optional<size_t> poorest;
        for (size_t plp = 0; plp < granted.size(); ++plp) {
            if (granted[plp] < wanted[plp] && (!poorest || share(plp) < share(*poorest)))
                poorest = plp;
        }
        if (!poorest) return granted;
        ++granted[*poorest];
        if (!fit(granted)) wanted[*poorest] = --granted[*poorest];
    }
}

std::vector<AddressRange> plp_ranges(const Mode& mode, const Allocation& allocation, int index) {
    const Plp& plp = mode->plps[index];
    const auto [start, blocks] = allocation.plps[index];
    if (!blocks) return {};
    const int slices = plp.type == PlpType::type2 ? mode->sub_slices : 1;
    const int count = cells_in_frame(mode, index, blocks) / slices;
    const long long interval = allocation.sub_slice_interval;
    const AddressRange room = addresses_of(mode).plp_range(subframe_of(mode.parameters(), plp));
    require(blocks <= plp.blocks, "L1 gives PLP ", *plp.id, " more blocks than its maximum");
    require(start >= room.start &&
                start + (slices - 1) * interval + count <= room.start + room.count &&
                (slices == 1 || interval >= count),
            "L1 places PLP ", *plp.id, " outside the frame");
    require(mode->profile != Profile::extended || plp.scheme == Scheme::siso ||
                ((start - room.start) % 2 == 0 && (slices == 1 || interval % 2 == 0)),
            "L1 splits a pair of cells in PLP ", *plp.id);
    std::vector<AddressRange> ranges;
    for (int slice = 0; slice < slices; ++slice)
        ranges.push_back({int(start + slice * interval), count});
    return ranges;
}

}  // namespace gr::t2mimo
