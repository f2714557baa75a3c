// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/ts_pacer.h"

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "common/text.h"

namespace gr::t2mimo::ts {

namespace {

constexpr double packet_bits = 8 * packet_size;
/// The standard wants a PCR every 0.1 s, but slide shows have one for each picture.
constexpr double max_pcr_interval = 2 * ticks_per_second;
constexpr double max_delay = 1 * ticks_per_second;
/// The most packets that wait for a PCR: 13 MB, and 2 s at 50 Mbit/s.
constexpr size_t max_waiting = 1 << 16;

int64_t ticks_between(int64_t earlier, int64_t later) {
    return ((later - earlier) % pcr_period + pcr_period) % pcr_period;
}

double rate_of(double packets, double ticks) {
    return ticks > 0 ? packets * packet_bits * ticks_per_second / ticks : 0;
}

}  // namespace

Pacer::Pacer(double bit_rate)
    : bit_rate_(bit_rate),
      slot_ticks_(packet_bits * ticks_per_second / bit_rate),
      ticks_per_packet_(slot_ticks_) {
    require(bit_rate >= 1e3 && bit_rate <= 1e9, "the bit rate must be 1 kbit/s to 1 Gbit/s, not ",
            bit_rate, " bit/s");
}

/// We follow the first PID that has a PCR, until it falls silent while another runs on.
bool Pacer::is_clock(const Stamp& stamp) {
    if (!clock_ || stamp.pid == clock_->pid) return true;
    if (!rival_) rival_ = stamp;
    return stamp.pid == rival_->pid && ticks_between(rival_->pcr, stamp.pcr) > max_pcr_interval;
}

void Pacer::push(const Packet& packet) {
    if (!packet.has_pcr() || !is_clock({packet.pid(), packet.pcr()})) {
        queue_.push_back({packet, 0, epoch_});
        if (queue_.size() - scheduled_ >= max_waiting) interrupt();
        return;
    }
    if (clock_) {
        const double ticks = ticks_between(clock_->pcr, packet.pcr());
        if (packet.pid() != clock_->pid) {
            // The rival's own PCRs tell how long the packets since the last one took.
            schedule(
                std::min<double>(ticks_between(rival_->pcr, packet.pcr()), 2 * max_pcr_interval));
            interrupt();
        } else if (packet.discontinuity() || ticks == 0 || ticks > max_pcr_interval) {
            interrupt();
        }
    }
    queue_.push_back({packet, 0, epoch_});
    const size_t waiting = queue_.size() - scheduled_;
    if (clock_) {
        const double ticks = ticks_between(clock_->pcr, packet.pcr());
        measured_ticks_ += ticks;
        measured_packets_ += std::count_if(queue_.end() - waiting, queue_.end(), [](auto& entry) {
            return entry.packet.pid() != null_pid;
        });
        ticks_per_packet_ = ticks / waiting;
    }
    schedule(clock_ ? waiting * ticks_per_packet_ : guess(waiting));
    clock_ = {packet.pid(), packet.pcr()};
    rival_.reset();
}

/// How long packets last that no two PCRs enclose: as before, but never so briefly that they
/// would not fit, nor so long that one quiet interval could stall the stream.
double Pacer::guess(size_t packets) const {
    return std::max(packets * slot_ticks_, std::min(packets * ticks_per_packet_, max_delay));
}

/// Spreads the waiting packets evenly over the next `ticks`.
void Pacer::schedule(double ticks) {
    const size_t waiting = queue_.size() - scheduled_;
    for (size_t i = 0; i < waiting; ++i) {
        queue_[scheduled_ + i].due = horizon_ + ticks * (i + 1) / waiting;
    }
    scheduled_ = queue_.size();
    horizon_ += ticks;
}

void Pacer::interrupt() {
    flush();
    epoch_ += clock_.has_value();
    clock_.reset();
}

void Pacer::restamp(Entry& entry, double now) {
    entry.packet.set_pcr(entry.packet.pcr() + std::llround(now - entry.due));
    uint64_t& epoch = stamped_epochs_.try_emplace(entry.packet.pid(), entry.epoch).first->second;
    if (std::exchange(epoch, entry.epoch) != entry.epoch) entry.packet.set_discontinuity();
}

size_t Pacer::pull(Span<Packet> slots) {
    for (size_t filled = 0; filled < slots.size(); ++filled) {
        for (; scheduled_ && queue_.front().packet.pid() == null_pid; --scheduled_) {
            queue_.pop_front();
        }
        const double now = (slot_ + 1) * slot_ticks_, latest = now + slot_ticks_ / 2;
        if (!scheduled_ && horizon_ < now - slot_ticks_ / 2) return filled;
        ++slot_;
        if (!scheduled_ || queue_.front().due > latest) {
            slots[filled] = Packet::null();
            ++null_packets_;
            busy_since_ = now;
            busy_packets_ = 0;
            continue;
        }
        Entry& entry = queue_.front();
        ++busy_packets_;
        if (now - entry.due > max_delay) {
            refuse(rate_of(busy_packets_, std::max(entry.due - busy_since_, slot_ticks_)));
        }
        if (entry.packet.has_pcr()) restamp(entry, now);
        slots[filled] = entry.packet;
        queue_.pop_front();
        --scheduled_;
    }
    return slots.size();
}

double Pacer::input_rate() const { return rate_of(measured_packets_, measured_ticks_); }

void Pacer::check_rate() const {
    // A stream made for exactly our rate differs by the tolerance of its clock.
    if (input_rate() > bit_rate_ * 1.0001) refuse(input_rate());
}

void Pacer::refuse(double rate) const {
    throw std::invalid_argument(text(std::fixed, std::setprecision(3),
                                     "the transport stream is too fast: it needs ", rate / 1e6,
                                     " Mbit/s, and the mode carries ", bit_rate_ / 1e6, " Mbit/s"));
}

}  // namespace gr::t2mimo::ts
