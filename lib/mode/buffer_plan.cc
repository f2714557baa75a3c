// SPDX-License-Identifier: GPL-3.0-or-later
#include "mode/buffer_plan.h"

#include <algorithm>
#include <cmath>

#include "common/text.h"
#include "mode/allocator.h"
#include "mode/buffer_model.h"
#include "params/numerology.h"

namespace gr::t2mimo {

namespace {

/// Beyond the shortest delay, for a real receiver's own stages and the rounding of TTO: 7 ms at
/// 8 MHz. More would only slow a change of channel.
constexpr int delay_margin = 1 << 16;
constexpr int whole_buffer = BufferPlan::whole_buffer;

/// The last of `good` to `bad` that passes, which `good` is taken to do and `bad` not.
template <class Test>
int bisect(int good, int bad, Test passes) {
    while (std::abs(bad - good) > 1) {
        const int middle = (good + bad) / 2;
        (passes(middle) ? good : bad) = middle;
    }
    return good;
}

/// The numbers of blocks that the PLPs of a mode may have.
class Loads {
public:
    explicit Loads(const Mode& mode) : mode_(mode) {
        for (size_t plp = 0; plp < mode->plps.size(); ++plp) {
            const PlpInput input(mode, plp);
            fixed_.push_back(input.plp.variable_blocks ? 0 : input.plp.blocks);
            most_.push_back(input.busy_blocks());
            fewest_.push_back(input.plp.null_deletion ? input.blocks_for(1) : most_.back());
        }
        least_ = shared(fixed_, fewest_);
    }

    /// Every input is as busy as can be, and they share the frame.
    std::vector<int> steady() const { return shared(fixed_, most_); }
    /// These PLPs are busy and the others idle, so their cells come as early as they can.
    std::vector<int> alone(const std::vector<int>& plps) const {
        std::vector<int> wanted = least_;
        for (int plp : plps) wanted[plp] = most_[plp];
        return shared(least_, wanted);
    }
    /// A PLP between idle and busy, where its TI blocks end in other places. The fewest blocks
    /// show the shortest ones, and the most show every way in which their lengths can differ.
    std::vector<std::vector<int>> lighter(int plp) const {
        const int ti_blocks = *mode_->plps[plp].ti_blocks;
        std::vector<std::vector<int>> loads;
        for (int count = least_[plp]; ti_blocks > 1 && count < most_[plp]; ++count) {
            if (count > 3 * ti_blocks && count < most_[plp] - ti_blocks) continue;
            std::vector<int> wanted = least_;
            wanted[plp] = count;
            loads.push_back(shared(least_, wanted));
        }
        return loads;
    }
    /// The others take what these PLPs leave, from the front, so that theirs come as late.
    std::vector<int> crowded(const std::vector<int>& plps, bool busy) const {
        std::vector<int> blocks = busy ? alone(plps) : least_;
        for (PlpType type : {PlpType::common, PlpType::type1, PlpType::type2}) {
            for (int other = 0; other < int(blocks.size()); ++other) {
                if (mode_->plps[other].type != type || blocks[other] == most_[other] ||
                    std::count(plps.begin(), plps.end(), other))
                    continue;
                std::vector<int> wanted = blocks;
                wanted[other] = most_[other];
                blocks = shared(blocks, wanted);
            }
        }
        return blocks;
    }

private:
    std::vector<int> shared(const std::vector<int>& granted, const std::vector<int>& wanted) const {
        return share_blocks(mode_, granted, wanted, [&](const std::vector<int>& blocks) {
            return fits_every_frame(mode_, blocks);
        });
    }

    const Mode& mode_;
    std::vector<int> fixed_, fewest_, most_, least_;
};

/// A PLP on its own, or a common PLP and its data PLPs, which all have one delay.
class Group {
public:
    Group(const Mode& mode, const Loads& loads, std::vector<int> data, std::optional<int> common,
          BufferPlan& plan)
        : mode_(mode), data_(std::move(data)), common_(common), plan_(plan) {
        std::vector<BufferModel::Need> needs(mode->plps.size());
        for (int plp : data_) {
            std::vector<int> pair{plp};
            if (common) pair.push_back(*common);
            const BufferModel& steady = steady_.emplace_back(mode, loads.steady(), pair);
            const BufferModel& alone = alone_.emplace_back(mode, loads.alone(pair), pair);
            const auto usual = steady.needs();
            for (const auto& found :
                 {usual, alone.needs(), BufferModel(mode, loads.crowded(pair, true), pair).needs(),
                  BufferModel(mode, loads.crowded(pair, false), pair).needs()}) {
                for (size_t index = 0; index < pair.size(); ++index) {
                    BufferModel::Need& need = needs[pair[index]];
                    need.steady = std::max(need.steady, usual[index].steady);
                    need.bursty = std::max(need.bursty, found[index].bursty);
                }
            }
        }
        for (int plp : members()) {
            for (const std::vector<int>& blocks : loads.lighter(plp))
                bears_lighter_loads_ &=
                    BufferModel(mode, blocks, {plp}).holds({{{INFINITY, INFINITY}}});
        }
        for (int plp : members()) least_.bursty = std::max(least_.bursty, needs[plp].bursty);
        for (int plp : members()) {
            // An input that is read as fast as frames take it cannot be delayed.
            const double ahead = is_paced(mode->plps[plp]) ? least_.bursty - needs[plp].bursty : 0;
            plan.plps[plp].compensating_delay = ahead;
            least_.steady = std::max(least_.steady, needs[plp].steady + ahead);
        }
    }

    void choose() {
        any_traffic_ = true;
        if (choose_from(least_.bursty)) {
            if (!bears_lighter_loads_)
                warn("satisfies",
                     " only while it is busy: shorter TI blocks overflow the time de-interleaver; "
                     "use fewer ti_blocks");
            return;
        }
        any_traffic_ = false;
        if (choose_from(least_.steady)) {
            warn("satisfies",
                 " only while the traffic is steady; lower ts_rate or blocks, or raise ti_blocks");
            return;
        }
        warn("cannot satisfy",
             holds(least_.steady, INFINITY, INFINITY)
                 ? ": its packets come in bursts that overflow the 2 Mbit de-jitter "
                   "buffer; spread them with more ti_blocks, type 2 sub-slices or shorter frames"
                 : ": its cells overflow the time de-interleaver faster than they are "
                   "decoded; use fewer ti_blocks, or a number that divides blocks");
        set(least_.steady + delay_margin, whole_buffer / 4);
    }

private:
    std::vector<int> members() const {
        std::vector<int> all = data_;
        if (common_) all.push_back(*common_);
        return all;
    }

    bool holds(double delay, double data_units, double common_units) const {
        const auto request = [&](int plp, double units) {
            return BufferModel::Request{delay - plan_.plps[plp].compensating_delay,
                                        units * BufferPlan::unit_bits};
        };
        for (size_t index = 0; index < data_.size(); ++index) {
            const BufferModel::ForEachPlp<BufferModel::Request> requests{
                request(data_[index], data_units), request(common_.value_or(0), common_units)};
            if (!steady_[index].holds(requests) || (any_traffic_ && !alone_[index].holds(requests)))
                return false;
        }
        return true;
    }

    bool holds(double delay, int common_units) const {
        return holds(delay, whole_buffer - common_units, common_units);
    }

    int least_common_units(double delay) const {
        if (!common_) return 0;
        return bisect(whole_buffer, 0, [&](int units) { return holds(delay, INFINITY, units); });
    }

    bool choose_from(double least) {
        const auto possible = [&](int more) {
            return holds(least + more, least_common_units(least + more));
        };
        if (!possible(0)) return false;
        const int room =
            possible(2 * delay_margin) ? 2 * delay_margin : bisect(0, 2 * delay_margin, possible);
        const double delay = least + room / 2;
        const int fewest = least_common_units(delay);
        const int most =
            common_ ? bisect(fewest, whole_buffer, [&](int units) { return holds(delay, units); })
                    : 0;
        set(delay, (fewest + most) / 2);
        return true;
    }

    void set(double delay, int common_units) {
        for (int plp : members()) {
            plan_.plps[plp].output_delay = delay;
            if (common_)
                plan_.plps[plp].buffer_units =
                    plp == common_ ? common_units : whole_buffer - common_units;
        }
    }

    void warn(const char* verdict, const char* how) {
        const Plp& named = mode_->plps[common_.value_or(data_[0])];
        plan_.warnings.push_back(text(common_ ? "the group of common PLP " : "PLP ", *named.id, " ",
                                      verdict, " the receiver buffer model of annex C", how));
    }

    const Mode& mode_;
    std::vector<int> data_;
    std::optional<int> common_;
    BufferPlan& plan_;
    std::vector<BufferModel> steady_, alone_;  ///< For each data PLP.
    BufferModel::Need least_{};
    bool any_traffic_ = true, bears_lighter_loads_ = true;
};

/// The model knows nothing of extended frames, so these ask for whole interleaving frames.
void plan_extended(const Mode& mode, BufferPlan& plan) {
    const auto latency = [&](const Plp& plp) {
        const int frames = plp.first_frame + (plp.ti_frames - 1) * plp.frame_interval + 1 +
                           frame_interleaver_depth(plp) * interleaving_period(plp);
        return frames * mode.frame_period() * mode.sample_rate() + 2 * delay_margin;
    };
    for (size_t index = 0; index < mode->plps.size(); ++index) {
        const Plp& plp = mode->plps[index];
        const bool is_common = plp.type == PlpType::common;
        const bool shares = is_common || common_plp_of(mode, index);
        BufferPlan::Entry& entry = plan.plps[index];
        entry.output_delay = latency(plp);
        for (const Plp& other : mode->plps) {
            if (shares && other.group == plp.group)
                entry.output_delay = std::max(entry.output_delay, latency(other));
        }
        entry.compensating_delay = entry.output_delay - latency(plp);
        entry.buffer_units = whole_buffer * (is_common ? 1 : 4 - shares) / 4;
    }
}

}  // namespace

BufferPlan plan_buffers(const Mode& mode) {
    const int count = mode->plps.size();
    BufferPlan plan{std::vector<BufferPlan::Entry>(count), {}};
    if (mode->profile == Profile::extended) {
        plan_extended(mode, plan);
        return plan;
    }
    if (std::none_of(mode->plps.begin(), mode->plps.end(), sends_issy)) return plan;

    const Loads loads(mode);
    const auto partner = [&](int plp) {
        const std::optional<int> common = common_plp_of(mode, plp);
        return common && sends_issy(mode->plps[*common]) ? common : std::nullopt;
    };
    for (int index = 0; index < count; ++index) {
        const Plp& plp = mode->plps[index];
        if (!sends_issy(plp)) continue;
        if (plp.high_efficiency && plp.blocks < issy_kinds)
            plan.warnings.push_back(
                text("PLP ", *plp.id, " has too few blocks for all three ISSY ",
                     "fields in each interleaving frame, as annex C asks, so they take turns; ",
                     "turn high_efficiency off"));
        if (partner(index)) continue;
        std::vector<int> data;
        for (int other = 0; other < count; ++other) {
            if (sends_issy(mode->plps[other]) && partner(other) == index) data.push_back(other);
        }
        if (data.empty())
            Group(mode, loads, {index}, {}, plan).choose();
        else
            Group(mode, loads, data, index, plan).choose();
    }
    return plan;
}

}  // namespace gr::t2mimo
