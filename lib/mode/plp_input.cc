// SPDX-License-Identifier: GPL-3.0-or-later
#include "mode/plp_input.h"

#include <algorithm>
#include <cmath>

#include "mode/tables.h"
#include "params/block_format.h"

namespace gr::t2mimo {

namespace {

constexpr int header_bytes = 10, packet_bits = 8 * 188, most_deleted_nulls = 255;

}  // namespace

int64_t frame_start(const Mode& mode, int64_t frame_number) {
    const int64_t fefs = mode->fef_interval ? frame_number / mode->fef_interval : 0;
    return frame_number * mode.frame_samples() + fefs * mode->fef_length;
}

std::optional<int> common_plp_of(const Mode& mode, int plp) {
    const std::vector<Plp>& plps = mode->plps;
    if (plps.at(plp).type == PlpType::common) return {};
    for (size_t index = 0; index < plps.size(); ++index) {
        if (plps[index].type == PlpType::common && plps[index].group == plps[plp].group)
            return index;
    }
    return {};
}

PlpInput::PlpInput(const Mode& mode, int index) : plp(mode->plps.at(index)), format(plp) {
    const BlockFormat& block = block_format_of(mode, index);
    block_bytes = block.baseband_bytes - header_bytes * block.codewords.size();
    in_band_bytes = in_band_bits(plp) / 8;
    period = mode.frame_period() * mode.sample_rate() * interleaving_period(plp);
    const double packet_bit_periods = packet_bits * mode.sample_rate();
    packet_period = is_paced(plp) ? packet_bit_periods / plp.ts_rate
                                  : period * format.size() / capacity(plp.blocks);
    bit_rate = packet_bit_periods / packet_period;

    longest_null_run = plp.null_deletion * most_deleted_nulls;
    if (plp.issy == Issy::off || !is_paced(plp)) return;
    const double range = plp.issy == Issy::short_form ? short_iscr_range : long_iscr_range;
    longest_null_run = std::clamp<double>(std::min(period, range) / issy_kinds / packet_period - 2,
                                          0, longest_null_run);
}

int PlpInput::blocks_for(int64_t bytes) const {
    if (!plp.variable_blocks) return plp.blocks;
    int64_t blocks = (bytes + in_band_bytes + block_bytes - 1) / block_bytes;
    // In high-efficiency mode ISSY is in the headers.
    if (plp.high_efficiency && sends_issy(plp) && bytes > 0)
        blocks = std::max<int64_t>(blocks, issy_kinds);
    return std::min<int64_t>(blocks, plp.blocks);
}

int PlpInput::busy_blocks() const {
    return blocks_for(std::ceil(period / packet_period) * format.size());
}

}  // namespace gr::t2mimo
