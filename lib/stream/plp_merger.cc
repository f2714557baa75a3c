// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/plp_merger.h"

#include <algorithm>
#include <cmath>

#include "stream/issy.h"

namespace gr::t2mimo {

namespace {

/// How far the packet rates of co-timed streams may seem to differ.
constexpr double rate_tolerance = 0.01;
constexpr int sdt_other = 0x46;

}  // namespace

void PlpMerger::Clock::add(Reading reading) {
    if (!first) first = reading;
    last = reading;
}

std::optional<double> PlpMerger::Clock::packet_period() const {
    if (!first || last->packet <= first->packet) return {};
    const double period = (last->time - first->time) / (last->packet - first->packet);
    return period >= 1 ? std::optional(period) : std::nullopt;
}

std::optional<double> PlpMerger::Run::packet_period() const {
    return input.packet_period() ? input.packet_period() : output.packet_period();
}

void PlpMerger::Run::read_issy(uint32_t field, int64_t packet, std::optional<double> frame_start) {
    // A PLP that has fallen behind its input can only send a TTO of 0, which tells no time.
    if (issy::is_tto(field) && frame_start && issy::tto_time(field) > 0)
        output.add({packet, *frame_start + issy::tto_time(field)});
    if (!issy::is_iscr(field)) return;
    wrap = issy::iscr_wrap(field);
    double time = issy::iscr_time(field);
    if (input.last) {
        const auto period = packet_period();
        const double expected =
            input.last->time + (period ? *period * (packet - input.last->packet) : wrap / 2);
        time = expected + std::remainder(time - expected, wrap);
    }
    input.add({packet, time});
}

// A common packet may wait for one interleaving frame and travel in the next, while the data
// packet of its time came at the very end of its own.
void PlpMerger::set_periods(double data, double common) { patience_ = data + 2 * common; }

void PlpMerger::push(bool is_common, const Input& input, Bytes& out) {
    Run& run = is_common ? common_ : data_;
    size_t taken = 0;
    const auto take_until = [&](size_t end) {
        for (; taken < end; taken += ts::packet_size) {
            std::memcpy(&run.packets.emplace_back(), &input.packets[taken], ts::packet_size);
            if (is_common && run.packets.back().pid() != ts::null_pid) common_busy_ = now_;
        }
    };
    now_ = std::max(now_, input.frame_start);
    run.has_issy = input.has_issy;
    for (const ClockMark& mark : input.marks) {
        take_until(mark.offset);
        if (mark.issy) {
            run.read_issy(*mark.issy, run.end(),
                          mark.late ? std::nullopt : std::optional(input.frame_start));
            continue;
        }
        // Packet numbers no longer tell the time, so settle what they still can.
        release(!is_common, out);
        if (is_common && !untimed()) {
            while (!common_.packets.empty()) drop_common();
        }
        run.input = run.output = {};
    }
    take_until(input.packets.size());
    if (!is_common && taken) arrivals_.push_back({data_.end(), now_});
    release(false, out);
}

void PlpMerger::finish(Bytes& out) {
    release(true, out);
    while (!common_.packets.empty()) drop_common();
    data_ = common_ = {};
    restorer_ = {};
    arrivals_.clear();
    now_ = 0;
    common_busy_ = -INFINITY;
}

bool PlpMerger::untimed() const {
    if (!data_.has_issy || !common_.has_issy) return true;
    const auto ours = data_.packet_period(), theirs = common_.packet_period();
    return ours && theirs && std::abs(*theirs / *ours - 1) > rate_tolerance;
}

/// The number of the data PLP's packet that is co-timed with packet 0 of the common PLP. Unless
/// we `assume_rate`, the common PLP must have shown that it runs at the same rate.
std::optional<int64_t> PlpMerger::find_offset(bool assume_rate) const {
    if (untimed() || !data_.output.last || !common_.output.last) return {};
    const auto period = data_.packet_period();
    if (!period || !(assume_rate || common_.packet_period())) return {};
    const auto offset_by = [&](const Reading& data, const Reading& common) {
        return data.packet - common.packet - (data.time - common.time) / *period;
    };
    double offset = offset_by(*data_.output.last, *common_.output.last);
    if (data_.input.last && common_.input.last) {
        // ISCR is exact but wraps, and TTO tells how often. A short TTO may be one wrap out, which
        // shows in an offset that is no whole number.
        const double wrap = std::min(data_.wrap, common_.wrap) / *period;
        const double nearest =
            offset +
            std::remainder(offset_by(*data_.input.last, *common_.input.last) - offset, wrap);
        const auto misfit = [&](double candidate) {
            return std::abs(std::remainder(candidate, 1)) +
                   std::abs(candidate - offset) * *period / (10 * issy::short_wrap);
        };
        offset = std::min({nearest, nearest - wrap, nearest + wrap},
                          [&](double one, double other) { return misfit(one) < misfit(other); });
    }
    return std::abs(offset) < 1e15 ? std::optional(std::llround(offset)) : std::nullopt;
}

/// Whether all has come that decides what the common PLP puts in place of this packet of its own.
bool PlpMerger::knows_slot(int64_t packet) const {
    if (packet >= common_.end()) return false;
    if (packet < common_.first) return true;
    const auto slot = common_.packets.begin() + (packet - common_.first);
    return !EitRestorer::needs_next(*slot) ||
           std::any_of(slot + 1, common_.packets.end(),
                       [&](const ts::Packet& later) { return later.pid() == slot->pid(); });
}

void PlpMerger::release(bool flush, Bytes& out) {
    const std::optional<int64_t> offset = find_offset(false), likely_offset = find_offset(true);
    const bool waits = !flush && !untimed();
    for (; !data_.packets.empty(); data_.packets.pop_front(), ++data_.first) {
        while (!arrivals_.empty() && arrivals_.front().end <= data_.first) arrivals_.pop_front();
        // A common PLP that is busy but behind is worth waiting for.
        const bool behind =
            offset && data_.first - *offset >= common_.end() && now_ - common_busy_ < patience_;
        const bool overdue =
            !behind && !arrivals_.empty() && now_ - arrivals_.front().time > patience_;
        const bool decided = offset && knows_slot(data_.first - *offset);
        if (waits && !decided && !overdue && data_.packets.size() <= hold_limit) break;
        ts::Packet& packet = data_.packets.front();
        restorer_.identify(packet);
        fill_slot(overdue ? likely_offset : offset, packet);
        out.insert(out.end(), packet.bytes.begin(), packet.bytes.end());
    }
    while (common_.packets.size() > hold_limit) drop_common();
}

void PlpMerger::fill_slot(std::optional<int64_t> offset, ts::Packet& packet) {
    while (!common_.packets.empty() && (offset ? common_.first + *offset < data_.first
                                               : common_.packets.front().pid() == ts::null_pid))
        drop_common();
    if (common_.packets.empty() || (offset && common_.first + *offset != data_.first)) return;
    const ts::Packet& shared = common_.packets.front();
    if (shared.pid() == EitRestorer::sdt_pid && shared.starts_unit()) {
        const size_t pointer = shared.payload_start();
        const size_t start =
            pointer < ts::packet_size ? pointer + 1 + shared.bytes[pointer] : pointer;
        in_sdt_other_ = start < ts::packet_size && shared.bytes[start] == sdt_other;
    }
    if (packet.pid() != ts::null_pid || packet.damaged()) {
        // The "SDT other" that describes our own stream is meant to find its place taken (D.2.3).
        if (offset && shared.pid() == EitRestorer::sdt_pid && in_sdt_other_) pop_common();
        return;
    }
    if (shared.pid() == ts::null_pid) return;
    packet = shared;
    restorer_.restore(packet, common_.packets);
    pop_common();
    ++merged_;
}

void PlpMerger::pop_common() {
    common_.packets.pop_front();
    ++common_.first;
}

void PlpMerger::drop_common() {
    unplaced_ += common_.packets.front().pid() != ts::null_pid;
    pop_common();
}

}  // namespace gr::t2mimo
