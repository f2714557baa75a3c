// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/ts_pacer.h"

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "common/text.h"

namespace gr::t2mimo::ts {

namespace {

constexpr double packet_bits = 8 * packet_size;
/// A packet that waits for longer than this is late. Multiplexers commonly leave no more between
/// a packet and its decoding time.
constexpr double harmless_wait = 0.1 * ticks_per_second;
/// ISO/IEC 13818-1 lets no data wait longer in a decoder, so nothing that is later can be played.
constexpr double max_wait = 1 * ticks_per_second;
constexpr double hopeless_wait = 10 * ticks_per_second;
/// The most packets that wait for a PCR: 15 MB, and 2 s at 50 Mbit/s.
constexpr size_t max_waiting = 1 << 16;

double rate_of(double packets, double ticks) {
    return ticks > 0 ? packets * packet_bits * ticks_per_second / ticks : 0;
}

}  // namespace

Pacer::Pacer(double bit_rate, double capacity)
    : capacity_(capacity > 0 ? std::min(capacity, bit_rate) : bit_rate),
      slot_ticks_(packet_bits * ticks_per_second / bit_rate),
      packet_ticks_(packet_bits * ticks_per_second / capacity_),
      ticks_per_packet_(packet_ticks_) {
    for (double rate : {bit_rate, capacity != 0 ? capacity : bit_rate})
        require(rate >= 1e3 && rate <= 1e9, "the bit rate must be 1 kbit/s to 1 Gbit/s, not ", rate,
                " bit/s");
}

void Pacer::push(const Packet& packet) {
    queue_.push_back({packet, {}, {}, 0});
    if (packet.has_pcr()) {
        queue_.back().step = clocks_[packet.pid()].read(packet);
        examine(false);
    }
    if (queue_.size() - scheduled_ >= max_waiting) interrupt();
}

/// Schedules packets up to each PCR of the leader. That is the first PID with a PCR, until it
/// jumps or falls silent while another runs on.
void Pacer::examine(bool flushing) {
    for (; examined_ < queue_.size(); ++examined_) {
        const Entry& entry = queue_[examined_];
        if (!entry.packet.has_pcr()) continue;
        const int pid = entry.packet.pid();
        if (pid == leader_ && entry.step.sudden) {
            const std::optional<int> leader = find_leader(flushing);
            if (!leader) return;
            leader_ = leader;
        }
        ProgrammeClock& clock = clocks_[pid];
        const bool tells_time =
            leader_ && !(pid == leader_ ? entry.step.broken : entry.step.sudden);
        clock.time = tells_time ? clock.time + entry.step.ticks : horizon_;
        if (!leader_ || clock.time - horizon_ > max_pcr_interval) leader_ = pid;
        if (pid != leader_) continue;
        const size_t end = examined_ + 1;
        schedule(end, tells_time ? std::max(clock.time - horizon_, 0.0) : guess(end - scheduled_),
                 !tells_time);
    }
}

/// The leader's clock has made a sudden step. If another programme's has not, that one takes over.
/// Nothing if we must wait for its next PCR to know.
std::optional<int> Pacer::find_leader(bool flushing) const {
    double waited = 0;
    for (size_t index = scheduled_; index < queue_.size(); ++index) {
        const Entry& entry = queue_[index];
        if (!entry.packet.has_pcr() || entry.step.first || index == examined_) continue;
        if (entry.packet.pid() == leader_) {
            waited += entry.step.broken ? usual_pcr_interval : entry.step.ticks;
        } else if (entry.step.sudden) {
            return leader_;
        } else if (index > examined_) {
            return entry.packet.pid();
        }
    }
    const bool others_run = std::any_of(clocks_.begin(), clocks_.end(), [&](const auto& other) {
        return other.first != leader_ && other.second.time >= horizon_ - max_pcr_interval;
    });
    return others_run && !flushing && waited < max_pcr_interval ? std::nullopt : leader_;
}

/// How long packets last that no two PCRs enclose: as before, but never so briefly that they
/// would not fit, nor so long that one quiet interval could stall the stream.
double Pacer::guess(size_t packets) const {
    return std::max(packets * packet_ticks_, std::min(packets * ticks_per_packet_, max_wait));
}

/// Spreads the waiting packets before `end` evenly over the next `ticks`, and gives each its slot.
void Pacer::schedule(size_t end, double ticks, bool guessed) {
    const size_t count = end - scheduled_;
    const double packets_before = packets_;
    for (size_t index = 1; index <= count; ++index) {
        Entry& entry = queue_[scheduled_++];
        if (entry.packet.pid() == null_pid) continue;
        const double due = horizon_ + ticks * index / count;
        if (entry.packet.has_pcr()) {
            ProgrammeClock& clock = clocks_[entry.packet.pid()];
            const double uncertainty = entry.packet.pid() == leader_ ? 0
                                       : guessed                     ? max_wait
                                                                     : ticks;
            entry.stamp = clock.stamp(entry.packet, entry.step, due, uncertainty);
            clock.time = due;
        }
        if (due >= busy_until_) idle_ = {due - packet_ticks_, packets_};
        busy_until_ = std::max(busy_until_ + packet_ticks_, due);
        ++packets_;
        entry.slot = last_slot_ =
            std::max<int64_t>({last_slot_ + 1, slot_ + 1, std::llround(busy_until_ / slot_ticks_)});
        if (busy_until_ - due > longest_wait_) {
            longest_wait_ = busy_until_ - due;
            burst_rate_ = rate_of(packets_ - idle_.packets, due - idle_.time);
        }
        late_packets_ += busy_until_ - due > harmless_wait;
    }
    horizon_ += ticks;
    if (!guessed) {
        measured_ticks_ += ticks;
        measured_packets_ += packets_ - packets_before;
        ticks_per_packet_ = ticks / count;
    }
    measure_peak();
    if (busy_until_ - horizon_ > hopeless_wait) check_rates();
}

/// The least rate at which no packet is late is the steepest line from a point of the load to a
/// later one that is moved on by the harmless wait. It starts on the points' lower convex hull.
void Pacer::measure_peak() {
    const auto slope = [](const Load& from, const Load& to) {
        return rate_of(to.packets - from.packets, std::max(to.time - from.time, 1.0));
    };
    const Load now{horizon_, packets_}, sent{horizon_ + harmless_wait, packets_};
    while (hull_.size() > 1 && slope(hull_[0], sent) <= slope(hull_[1], sent)) hull_.pop_front();
    peak_rate_ = std::max(peak_rate_, slope(hull_[0], sent));
    while (hull_.size() > 1 && slope(hull_.end()[-2], hull_.back()) >= slope(hull_.back(), now))
        hull_.pop_back();
    hull_.push_back(now);
}

void Pacer::flush() {
    examine(true);
    schedule(queue_.size(), guess(queue_.size() - scheduled_), true);
}

void Pacer::interrupt() {
    flush();
    leader_.reset();
    for (auto& [pid, clock] : clocks_) clock.interrupt();
}

size_t Pacer::pull(Span<Packet> slots) {
    const auto pop = [&] { queue_.pop_front(), --scheduled_, --examined_; };
    for (size_t filled = 0; filled < slots.size();) {
        while (scheduled_ && queue_.front().packet.pid() == null_pid) pop();
        if (!scheduled_ && horizon_ < (slot_ + 0.5) * slot_ticks_) return filled;
        if (++slot_; !scheduled_ || queue_.front().slot > slot_) {
            if (unskipped_ >= 1) {
                --unskipped_;
            } else {
                slots[filled++] = Packet::null();
                ++null_packets_;
            }
            continue;
        }
        const Entry& entry = queue_.front();
        Packet& packet = slots[filled++] = entry.packet;
        if (packet.has_pcr())
            packet.set_pcr(std::llround(slot_ * slot_ticks_ + entry.stamp.offset));
        if (entry.stamp.discontinuity) packet.set_discontinuity();
        pop();
    }
    return slots.size();
}

void Pacer::discard() {
    queue_.erase(queue_.begin(), queue_.begin() + scheduled_);
    examined_ -= std::exchange(scheduled_, 0);
}

double Pacer::input_rate() const { return rate_of(measured_packets_, measured_ticks_); }

void Pacer::add_counts(TsCounts& counts) const {
    counts.null_packets = null_packets_;
    for (const auto& [pid, clock] : clocks_)
        counts.discontinuities = std::max(counts.discontinuities, clock.discontinuities());
    counts.input_rate = input_rate();
    counts.late_packets = late_packets_;
    counts.longest_wait = longest_wait_ / ticks_per_second;
    counts.peak_rate = peak_rate_;
}

void Pacer::check_rate() const {
    // A stream made for exactly our rate differs by the tolerance of its clock.
    if (input_rate() > capacity_ * 1.0001) refuse("", input_rate());
}

void Pacer::check_rates() const {
    check_rate();
    if (longest_wait_ > max_wait) refuse(" at its peaks", std::max(burst_rate_, peak_rate_));
}

void Pacer::refuse(const char* when, double rate) const {
    throw std::invalid_argument(text(
        std::fixed, std::setprecision(3), "the transport stream is too fast", when, ": it needs ",
        rate / 1e6, " Mbit/s, and the mode carries ", capacity_ / 1e6, " Mbit/s"));
}

}  // namespace gr::t2mimo::ts
