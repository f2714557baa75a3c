// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/plp_merger.h"

#include <algorithm>
#include <cmath>

#include "stream/issy.h"

namespace gr::t2mimo {

namespace {

/// How far the packet rates of co-timed streams may seem to differ.
constexpr double rate_tolerance = 0.01;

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

void PlpMerger::push(bool is_common, const Input& input, Bytes& out) {
    Run& run = is_common ? common_ : data_;
    size_t taken = 0;
    const auto take_until = [&](size_t end) {
        for (; taken < end; taken += ts::packet_size)
            std::memcpy(&run.packets.emplace_back(), &input.packets[taken], ts::packet_size);
    };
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
    release(false, out);
}

void PlpMerger::finish(Bytes& out) {
    release(true, out);
    while (!common_.packets.empty()) drop_common();
    data_ = common_ = {};
}

bool PlpMerger::untimed() const {
    if (!data_.has_issy || !common_.has_issy) return true;
    const auto ours = data_.packet_period(), theirs = common_.packet_period();
    return ours && theirs && std::abs(*theirs / *ours - 1) > rate_tolerance;
}

/// The number of the data PLP's packet that is co-timed with packet 0 of the common PLP.
std::optional<int64_t> PlpMerger::find_offset() const {
    if (untimed() || !data_.output.last || !common_.output.last) return {};
    const auto period = data_.packet_period();
    if (!period || !common_.packet_period()) return {};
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

void PlpMerger::release(bool flush, Bytes& out) {
    const std::optional<int64_t> offset = find_offset();
    const bool waits = !flush && !untimed();
    for (; !data_.packets.empty(); data_.packets.pop_front(), ++data_.first) {
        const bool decided = offset && data_.first - *offset < common_.end();
        if (waits && !decided && data_.packets.size() <= hold_limit) break;
        ts::Packet& packet = data_.packets.front();
        fill_slot(offset, packet);
        out.insert(out.end(), packet.bytes.begin(), packet.bytes.end());
    }
    while (common_.packets.size() > hold_limit) drop_common();
}

void PlpMerger::fill_slot(std::optional<int64_t> offset, ts::Packet& packet) {
    while (!common_.packets.empty() && (offset ? common_.first + *offset < data_.first
                                               : common_.packets.front().pid() == ts::null_pid))
        drop_common();
    if (common_.packets.empty() || packet.pid() != ts::null_pid || packet.damaged()) return;
    if (offset && common_.first + *offset != data_.first) return;
    if (common_.packets.front().pid() == ts::null_pid) return;
    packet = common_.packets.front();
    common_.packets.pop_front();
    ++common_.first;
    ++merged_;
}

void PlpMerger::drop_common() {
    unplaced_ += common_.packets.front().pid() != ts::null_pid;
    common_.packets.pop_front();
    ++common_.first;
}

}  // namespace gr::t2mimo
