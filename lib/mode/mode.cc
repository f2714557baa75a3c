// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/mode.h>

#include <algorithm>
#include <mutex>

#include "bicm/bit_interleaver.h"
#include "bicm/constellation.h"
#include "bicm/rotation.h"
#include "frame/address_map.h"
#include "frame/frequency_interleaver.h"
#include "frame/l1.h"
#include "interleave/component_map.h"
#include "mimo/precoder.h"
#include "mode/allocator.h"
#include "mode/buffer_plan.h"
#include "mode/defaults.h"
#include "mode/plp_input.h"
#include "mode/tables.h"
#include "params/baseband_format.h"
#include "params/block_format.h"
#include "params/numerology.h"
#include "params/rules.h"

namespace gr::t2mimo {

struct ModeTables {
    ModeTables(ModeParameters complete, const L1Sizes& sizes, std::vector<std::string> found)
        : parameters(std::move(complete)),
          warnings(std::move(found)),
          l1(sizes),
          layout(parameters),
          addresses(parameters, layout, l1),
          formats(parameters.plps.begin(), parameters.plps.end()) {}

    static const ModeTables& of(const Mode& mode) { return *mode.tables_; }

    static Mode mode_with(std::shared_ptr<const ModeTables> tables) {
        Mode mode;
        mode.tables_ = std::move(tables);
        return mode;
    }

    ModeParameters parameters;
    /// Those of the buffer model are added only when they are asked for.
    mutable std::vector<std::string> warnings;
    mutable std::once_flag modelled;
    L1Sizes l1;
    FrameLayout layout;
    AddressMap addresses;
    std::vector<BlockFormat> formats;
    std::optional<Mode> companion;
};

namespace {

template <class Check>
void check_each_plp(const ModeParameters& mode, Check check) {
    for (const Plp& plp : mode.plps) {
        try {
            check(plp);
        } catch (const std::invalid_argument& error) {
            throw std::invalid_argument(text("PLP ", *plp.id, ": ", error.what()));
        }
    }
}

/// To a receiver the delay is an echo, so it must lie within the guard interval.
void check_cyclic_delay(const ModeParameters& mode) {
    if (!mode.cyclic_delay) return;
    const int guard = guard_samples(mode.fft, mode.guard);
    require(mode.cyclic_delay > 0 && mode.cyclic_delay <= guard, "cyclic_delay is ",
            mode.cyclic_delay, "; it must be from 0 to the guard interval's ", guard, " samples");
    const auto repeats = [&](const Subframe& subframe) {
        return subframe.antennas == 1 && antenna_power(mode, 1, subframe.power)[1] > 0;
    };
    require(repeats(p2_subframe(mode)) ||
                std::any_of(mode.subframes.begin(), mode.subframes.end(), repeats),
            "cyclic_delay needs SISO with power on both antennas, such as power = [0.5, 0.5]");
}

void check_choices(const ModeParameters& mode, const Rules& rules) {
    rules.check_geometry(mode);
    rules.check_frame(mode, frame_samples(mode));
    FrequencyPlan{mode};
    check_cyclic_delay(mode);
    check_each_plp(mode, [&](const Plp& plp) {
        rules.check_coding(mode, plp);
        // The stages that take tables and matrices judge them themselves.
        const BlockFormat format(plp);
        for (const Codeword& codeword : format.codewords) demux_rule(plp, codeword);
        rotation_matrix(plp);
        for (int stream = 0; stream < streams_of(plp); ++stream) point_sets(plp, stream);
        check_delays(plp, format.cells);
        Precoder{plp};
    });
}

void check_sizes(const ModeParameters& mode, const Rules& rules) {
    check_each_plp(
        mode, [&](const Plp& plp) { rules.check_scheduling(mode, plp, BlockFormat(plp).cells); });
}

/// Makes each of the two kinds of frame the other's FEF.
void join_companion(ModeParameters& mode) {
    ModeParameters& companion = mode.companion[0];
    require(companion.companion.empty(), "a companion cannot have a companion");
    companion.bandwidth = mode.bandwidth;
    Rules().check_ranges(companion);
    int next_id = 0;

    for (ModeParameters* kind : {&mode, &companion}) {
        kind->fef_interval = std::max(kind->fef_interval, 1);
        for (Plp& plp : kind->plps) plp.id = plp.id.value_or(next_id), ++next_id;
    }
    ModeParameters ours = mode, theirs = companion;
    fill_in_choices(ours);
    fill_in_choices(theirs);
    require(ours.profile != theirs.profile ||
                (ours.profile == Profile::extended && ours.l1_scheme != theirs.l1_scheme),
            "a companion needs another profile, or in extended frames another l1_scheme");
    mode.fef_length = companion.fef_interval * frame_samples(theirs);
    companion.fef_length = mode.fef_interval * frame_samples(ours);
}

/// PLPs with variable blocks need not all fit at once (clause 7.2.3.1), but each must fit beside
/// those whose need never changes.
void check_allocations(const Mode& mode) {
    std::vector<int> constant, most;
    for (const Plp& plp : mode->plps) {
        const bool varies = plp.variable_blocks && plp.null_deletion;
        constant.push_back(varies ? 0 : PlpInput(mode, most.size()).busy_blocks());
        most.push_back(plp.blocks);
    }
    for (int frame = 0; frame < frame_cycle(mode); ++frame) {
        if (fits(mode, frame, most)) continue;
        for (size_t plp = 0; plp < most.size(); ++plp) {
            std::vector<int> blocks = constant;
            blocks[plp] = most[plp];
            allocate(mode, frame, blocks);
        }
    }
}

void check_capacity(const Mode& mode) {
    check_held_cells(mode.parameters());
    check_allocations(mode);
    if (mode->profile != Profile::lite) return;
    require(l1_sizes_of(mode).post.blocks == 1,
            "T2-Lite has room for one block of L1-post; use fewer PLPs");
    check_each_plp(mode.parameters(), [&](const Plp& plp) {
        require(payload_rate(mode.parameters(), plp, mode.frame_samples()) <= lite_rate_limit,
                "T2-Lite allows 4 Mbit/s in a PLP; use fewer blocks");
    });
}

void shrink_to_fit(ModeParameters& mode, double bandwidth) {
    const int symbol = mode.fft + guard_samples(mode.fft, mode.guard);
    const int excess =
        std::ceil((frame_samples(mode) - longest_frame * sample_rate(bandwidth)) / symbol);
    const int before = mode.symbols;
    mode.bandwidth = bandwidth;
    if (excess <= 0) return;
    mode.symbols -= mode.fft == 32768 ? (excess + 1) / 2 * 2 : excess;
    for (Subframe& subframe : mode.subframes)
        subframe.symbols = subframe.symbols * mode.symbols / before;
    mode.subframes.back().symbols = 0;
    for (Plp& plp : mode.plps) {
        plp.blocks =
            mode.plps.size() == 1 ? 0 : std::max(1, plp.blocks * (mode.symbols - 1) / before);
    }
}

}  // namespace

Mode::Mode(ModeParameters mode) {
    const Rules rules;
    if (mode.plps.empty()) mode.plps.emplace_back();
    if (!mode.companion.empty() && mode.companion[0].plps.empty())
        mode.companion[0].plps.emplace_back();
    rules.check_ranges(mode);
    if (!mode.companion.empty()) join_companion(mode);
    fill_in_choices(mode);
    check_choices(mode, rules);
    fill_in_sizes(mode);
    check_sizes(mode, rules);

    const auto tables =
        std::make_shared<ModeTables>(mode, l1_sizes(mode), std::vector<std::string>{});
    if (!mode.companion.empty()) {
        tables->companion = Mode(mode.companion[0]);
        tables->parameters.companion = {tables->companion->parameters()};
    }
    tables_ = tables;
    check_capacity(*this);
}

Mode received_mode(ModeParameters parameters, const L1Sizes& sizes,
                   std::vector<std::string> warnings) {
    const Rules rules(&warnings);
    rules.check_ranges(parameters);
    check_choices(parameters, rules);
    check_sizes(parameters, rules);
    return ModeTables::mode_with(
        std::make_shared<ModeTables>(std::move(parameters), sizes, std::move(warnings)));
}

const FrameLayout& layout_of(const Mode& mode) { return ModeTables::of(mode).layout; }
const AddressMap& addresses_of(const Mode& mode) { return ModeTables::of(mode).addresses; }
const L1Sizes& l1_sizes_of(const Mode& mode) { return ModeTables::of(mode).l1; }

const BlockFormat& block_format_of(const Mode& mode, int plp) {
    const auto [carrier, local] = mode.carrier_of(plp);
    return ModeTables::of(carrier).formats[local];
}

Mode Mode::with_bandwidth(double bandwidth) const {
    ModeParameters mode = parameters();
    shrink_to_fit(mode, bandwidth);
    for (ModeParameters& companion : mode.companion) shrink_to_fit(companion, bandwidth);
    return Mode(stated(mode));
}

const ModeParameters& Mode::parameters() const { return tables_->parameters; }
const Mode* Mode::companion() const { return tables_->companion ? &*tables_->companion : nullptr; }
int Mode::frame_samples() const { return tables_->layout.samples(); }
double Mode::sample_rate() const { return t2mimo::sample_rate(parameters().bandwidth); }

const std::vector<std::string>& Mode::warnings() const {
    std::call_once(tables_->modelled, [&] {
        std::vector<std::string> all = tables_->warnings, &kept = tables_->warnings;
        const auto add = [&](const auto& more) { all.insert(all.end(), more.begin(), more.end()); };
        add(plan_buffers(*this).warnings);
        if (companion()) add(companion()->warnings());
        kept.clear();
        for (const std::string& warning : all) {
            if (!std::count(kept.begin(), kept.end(), warning)) kept.push_back(warning);
        }
    });
    return tables_->warnings;
}

int Mode::plp_count() const {
    return parameters().plps.size() + (companion() ? companion()->plp_count() : 0);
}

std::pair<Mode, int> Mode::carrier_of(int index) const {
    require(index >= 0 && index < plp_count(), "plp is ", index,
            "; this mode counts its PLPs from 0 to ", plp_count() - 1);
    const int own = parameters().plps.size();
    return index < own ? std::pair(*this, index) : std::pair(*companion(), index - own);
}

const Plp& Mode::plp(int index) const {
    const auto [mode, local] = carrier_of(index);
    return mode->plps[local];
}

int Mode::antennas() const {
    return std::max(tables_->layout.antennas(), companion() ? companion()->antennas() : 1);
}

double Mode::occupied_bandwidth() const {
    return tables_->layout.carriers() * sample_rate() / parameters().fft;
}

double Mode::signal_power() const {
    double power = 0;
    for (const SymbolGroup& group : tables_->layout.groups())
        power += group.count * (group.power[0] + group.power[1]);
    return power / tables_->layout.symbols().size();
}

double Mode::frame_period() const {
    const ModeParameters& mode = parameters();
    return (frame_samples() + (mode.fef_interval ? 1.0 * mode.fef_length / mode.fef_interval : 0)) /
           sample_rate();
}

double Mode::bit_rate(int index) const {
    const auto [mode, local] = carrier_of(index);
    const Plp& plp = mode->plps[local];
    const double in_band = in_band_bits(plp) / (mode.frame_period() * interleaving_period(plp));
    return (payload_rate(mode.parameters(), plp, mode.frame_samples()) - in_band) * 188 /
           PacketFormat(plp).size();
}

double Mode::input_rate(int index) const {
    return is_paced(plp(index)) ? plp(index).ts_rate : bit_rate(index);
}

}  // namespace gr::t2mimo
