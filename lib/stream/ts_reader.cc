// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/ts_reader.h"

#include <algorithm>

#include "common/text.h"
#include "common/wall_clock.h"

namespace gr::t2mimo::ts {

namespace {

constexpr size_t chunk_size = 1 << 18, max_leading_junk = 4 << 20;

// As multiples of the least lead. Padding brings the lead up to the full one, which absorbs bursts
// and the wait for a PCR. Shedding brings its lowest point down to half-way between the two.
constexpr double full_lead = 2.5, usual_lead = (1 + full_lead) / 2;
/// Seconds in which the lowest point is sought. Encoders send a large picture about that often.
constexpr double lead_window = 1;
/// Seconds without word of a consumer after which it may have stalled, and only the clock counts.
constexpr double stale_progress = 0.25;
/// A pipe that is faster than real time has shown it by then, and gets no padding.
constexpr double grace = 0.2;

void require_packets(uint64_t packets, uint64_t dropped_bytes, bool ended) {
    if (packets || !(ended || dropped_bytes > max_leading_junk)) return;
    require(dropped_bytes, "the input is empty");
    throw std::invalid_argument(text("not a transport stream: no packets of 188, 192 or 204 bytes",
                                     " in the first ", dropped_bytes, " bytes"));
}

}  // namespace

Reader::Reader(Descriptor input, bool loop, double bit_rate, double capacity)
    : input_(input), loop_(loop) {
    require(!loop || input.stored(), "only a file can be looped");
    if (bit_rate != 0) pacer_.emplace(bit_rate, capacity);
    if (!input.stored()) return;
    // A bad file is refused before anything goes on the air.
    if (pacer_) rehearse();
    while (!counts_.packets) fill();
}

/// Paces the whole file without sending it, and starts again.
void Reader::rehearse() {
    const Pacer unused = *pacer_;
    const bool loop = std::exchange(loop_, false);
    for (; !ended_; pacer_->discard()) fill();
    pacer_->check_rates();
    pacer_->add_counts(rehearsed_);

    input_.rewind();
    pacer_ = unused;
    aligner_ = {};
    continuity_ = {};
    counts_ = {};
    passed_packets_ = 0;
    ended_ = false;
    loop_ = loop;
}

size_t Reader::pull(Span<Packet> packets) {
    if (pacer_) return pacer_->pull(packets);
    const size_t count = std::min(packets.size(), packets_.size() - taken_);
    std::copy_n(packets_.begin() + taken_, count, packets.begin());
    taken_ += count;
    return count;
}

/// Reads once, and returns whether that emptied the input for now.
bool Reader::fill() {
    // A stall must be noticed while most of the lead is left.
    const int patience_ms = std::clamp<int>(1000 * least_lead_ / 8, 1, Descriptor::patience_ms);
    std::optional<size_t> size;
    if (input_.datagrams()) {
        if (!listener_) listener_.emplace(input_);
        if (finishing_) listener_->close();
        listener_->take(bytes_, finishing_ ? 0 : patience_ms);
        if (!finishing_ || !bytes_.empty()) size = bytes_.size();
    } else if (!finishing_) {
        bytes_.resize(chunk_size);
        size = input_.read(bytes_, patience_ms);
    }
    if (pacer_ || taken_ == packets_.size()) {
        packets_.clear();
        taken_ = 0;
    }
    const size_t old = packets_.size();
    if (!size) {
        aligner_.finish(packets_);
    } else if (*size == 0) {
        aligner_.pause(packets_);
    } else {
        aligner_.push({bytes_.data(), *size}, packets_);
    }
    counts_.packets += packets_.size() - old;
    require_packets(counts_.packets, aligner_.dropped_bytes(), !size && !finishing_);
    for (Packet& packet : Span<Packet>(packets_).subspan(old)) {
        counts_.continuity_errors += continuity_.gap_before(packet);
        if (!pacer_) continue;
        continuity_.renumber(packet);
        pacer_->push(packet);
    }
    if (!size) end_pass();
    return size && *size < chunk_size;
}

void Reader::end_pass() {
    if (pacer_) {
        if (!input_.stored()) pacer_->check_rate();
        loop_ ? pacer_->interrupt() : pacer_->flush();
    }
    ended_ = !loop_;
    require(counts_.packets > std::exchange(passed_packets_, counts_.packets) || finishing_,
            "the input is empty");
    if (loop_) {
        input_.rewind();
        continuity_.restart();
    }
}

/// Pads a live input that has fallen behind the wall clock, so that the transmitter never starves.
void Reader::keep_alive(bool drained) {
    if (!listener_ && !counts_.packets) return;
    const double now = wall_clock();
    if (!began_) began_ = now;
    const double full = full_lead * least_lead_;
    const bool following = consumer_seen_ && now < *consumer_seen_ + stale_progress;
    const auto lead = [&] {
        const double gained = pacer_->horizon() - std::exchange(horizon_, pacer_->horizon());
        dry_at_ = following ? consumer_began_ + horizon_ - skipped_
                            : std::min(std::max(dry_at_, now) + gained, now + full);
        return dry_at_ - now;
    };
    if (lead() < least_lead_ && drained && now > *began_ + grace) {
        pacer_->interrupt();
        pacer_->pad(std::max(full - lead(), 0.));
        lead();
    }
    if (following) shed(lead(), now);
}

/// An underflow, or a radio whose crystal is slower than the source's, would add delay for good.
void Reader::shed(double lead, double now) {
    lowest_lead_ = std::min(lowest_lead_, lead);
    if (now < window_end_) return;
    const double excess = std::max(lowest_lead_ - usual_lead * least_lead_, 0.);
    pacer_->skip(excess);
    skipped_ += excess;
    lowest_lead_ = lead - excess;
    window_end_ = now + lead_window;
}

std::optional<size_t> Reader::read(Span<Packet> packets) {
    if (const size_t count = pull(packets)) return count;
    if (ended_) return std::nullopt;
    const bool drained = fill();
    if (pacer_ && !input_.stored() && !ended_ && !finishing_) keep_alive(drained);
    return pull(packets);
}

bool Reader::look_ahead() {
    require(!pacer_, "a paced stream cannot be read ahead");
    if (!ended_) fill();
    return !ended_;
}

void Reader::finish() {
    finishing_ = true;
    loop_ = false;
}

void Reader::rest() {
    counts_.lost_datagrams = counts().lost_datagrams;
    listener_.reset();
}

TsCounts Reader::counts() const {
    TsCounts counts = counts_;
    counts.dropped_bytes = aligner_.dropped_bytes();
    if (listener_) counts.lost_datagrams += listener_->lost_datagrams();
    if (pacer_) pacer_->add_counts(counts);
    counts.late_packets = std::max(counts.late_packets, rehearsed_.late_packets);
    counts.longest_wait = std::max(counts.longest_wait, rehearsed_.longest_wait);
    counts.peak_rate = std::max(counts.peak_rate, rehearsed_.peak_rate);
    if (rehearsed_.input_rate) counts.input_rate = rehearsed_.input_rate;
    return counts;
}

}  // namespace gr::t2mimo::ts
