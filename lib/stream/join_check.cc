// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/join_check.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "stream/issy.h"

namespace gr::t2mimo {

namespace {

/// A counter or clock is believed after so many right steps, which a random counter takes once in
/// 65536 tries.
constexpr int steps_to_trust = 4;
/// The PIDs that are asked. All of three miss a break once in 4096 times, and two of them once in
/// 90; later PIDs would more often show faults that the stream had before it was sent.
constexpr int witness_limit = 3;
/// How often ISCR may have run through its range unseen: 15 s at 8 MHz.
constexpr int wrap_limit = 32;
/// The bits of a packet without its sync byte that hold the PID and the counter.
constexpr int ts_header_bits = 24;

}  // namespace

std::optional<double> JoinCheck::Clock::add(int64_t packet, uint32_t field) {
    const double time = issy::iscr_time(field), count = packet - std::exchange(last_packet, packet);
    const std::optional<double> before = std::exchange(last_time, time);
    wrap = issy::iscr_wrap(field);
    if (!before || count <= 0) return {};
    if (ticks > 0) {
        const double misfit = std::remainder(time - *before - count * period(), wrap);
        // A quarter of a packet for the input's jitter, and the rounding of the line's two ends.
        const double slack = period() / 4 + 2 * count / packets;
        const bool trusted = proven && fits >= steps_to_trust;
        if (std::abs(misfit) <= slack) {
            if (trusted) jitter = std::max(jitter, std::abs(misfit));
            ticks += count * period() + misfit;
            packets += count;
            proven |= count != first_count;
            fits = std::min(fits + 1, steps_to_trust);
            return trusted ? std::optional(0.0) : std::nullopt;
        }
        if (std::exchange(fits, 0)) {
            const bool clear = trusted && std::abs(misfit) > 4 * slack;
            return clear ? std::optional(misfit / period()) : std::nullopt;
        }
    }
    // Annex C.1.0 keeps successive readings within one range.
    ticks = std::fmod(time - *before + wrap, wrap);
    packets = first_count = count;
    proven = false;
    jitter = 0;
    return {};
}

/// The packets missing beyond those `counted`. Only the right number of ranges of ISCR gives a
/// whole number of packets, if the line is known well enough to tell.
int64_t JoinCheck::Clock::missing(double misfit, int64_t counted) const {
    const double range = wrap / period();
    if (misfit + counted < 0) misfit += range;
    for (int wraps = 0; wraps < wrap_limit && counted < range / 2; ++wraps) {
        const double count = misfit + wraps * range;
        const double error = (1 + jitter) * (1 + (count + counted) / packets) / period();
        if (error > 1.0 / wrap_limit) break;
        if (std::abs(std::remainder(count, 1)) <= error) return std::llround(count);
    }
    return std::llround(misfit);
}

size_t JoinCheck::check_clock(Span<const ClockMark> marks, Span<const Join> joins, Breaks& breaks) {
    size_t passed = 0, judged = 0;
    for (const ClockMark& mark : marks) {
        if (!mark.issy || !issy::is_iscr(*mark.issy) || mark.late) continue;
        const int64_t counted =
            mark.packet - by_packet_.last_packet - (mark.record - by_record_.last_packet);
        const std::optional<double> misfit = by_packet_.add(mark.packet, *mark.issy);
        const bool unpaced = by_record_.add(mark.record, *mark.issy) == 0.0;

        const size_t first = passed;
        while (passed < joins.size() && joins[passed].marks <= size_t(&mark - marks.data()))
            interrupted_ |= joins[passed++].follows_loss;
        const bool interrupted = std::exchange(interrupted_, false);
        if (!misfit) continue;
        judged = passed;
        if (*misfit == 0 || unpaced) continue;
        int64_t missing = by_packet_.missing(*misfit, interrupted ? counted : 0);
        for (const Join& join : joins.subspan(first, passed - first)) {
            // A transmitter that starts afresh counts from 0, and nothing is missing.
            const double origin =
                issy::iscr_time(*mark.issy) / by_packet_.period() - (mark.packet - join.packet);
            if (join.starts_packet && std::abs(origin) < 1) break;
            if (join.follows_loss != interrupted || (interrupted && missing <= 0)) continue;
            breaks[join.frame] = join.packet + std::exchange(missing, 0);
        }
    }
    for (const Join& join : joins.subspan(passed)) interrupted_ |= join.follows_loss;
    return judged;
}

/// Whether most of the first PIDs after a join have lost count, in packets that are otherwise in
/// order. A stream that came to the transmitter with such faults proves nothing.
bool JoinCheck::counters_jump(Span<const uint8_t> packets, int bits_before) {
    ++stretch_;
    int witnesses = 0, jumps = 0;
    bool straddles = bits_before >= ts_header_bits;
    for (size_t at = 0; at < packets.size(); at += ts::packet_size) {
        ts::Packet packet;
        std::memcpy(&packet, &packets[at], ts::packet_size);
        if (packet.pid() == ts::null_pid || packet.damaged()) continue;
        Counter& counter = counters_[packet.pid()];
        const bool jumped = ((packet.counter() - counter.value) & 0x0F) != packet.has_payload();
        const bool known = counter.stretch >= unbroken_since_ && !packet.discontinuity();
        const bool trusted = known && counter.steps >= steps_to_trust;
        // The header of the packet that lies across the join came before it.
        const bool early = std::exchange(straddles, false);
        if (trusted && jumped && (early || counter.stretch == stretch_)) {
            witnesses = witness_limit;
            jumps = 0;
            distrust_counters();
        } else if (trusted && !early && counter.stretch < stretch_ && witnesses < witness_limit) {
            ++witnesses;
            jumps += jumped;
        }
        if (known) counter.steps = jumped ? 0 : std::min(counter.steps + 1, steps_to_trust);
        counter.value = packet.counter();
        counter.stretch = early ? std::max(stretch_ - 1, unbroken_since_) : stretch_;
    }
    if (!jumps || 2 * jumps < witnesses) return false;
    unbroken_since_ = stretch_;
    return true;
}

JoinCheck::Breaks JoinCheck::find_breaks(Span<const uint8_t> output, size_t start,
                                         Span<const ClockMark> marks, Span<const Join> joins) {
    Breaks breaks;
    const size_t judged = check_clock(marks, joins, breaks);
    for (size_t index = 0; index <= joins.size(); ++index) {
        const size_t end = index < joins.size() ? joins[index].offset : output.size();
        const Join* join = index ? &joins[index - 1] : nullptr;
        if (join && join->follows_loss) distrust_counters();
        const int bits_before = join ? join->bits_before : 0;
        if (counters_jump(output.subspan(start, end - start), bits_before) && bits_before &&
            index > judged)
            breaks.emplace(join->frame, join->packet);
        start = end;
    }
    return breaks;
}

}  // namespace gr::t2mimo
