// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/t2mi_reader.h"

#include <cmath>

#include "common/text.h"
#include "mode/plp_input.h"

namespace gr::t2mimo {

namespace {

/// How far one stream of a composite feed may run ahead, in seconds: twice the longest FEF.
constexpr double longest_wait = 2;

/// Table 4: the units of a time stamp in an elementary period.
int stamp_units(const Mode& mode) { return mode->bandwidth < 2 ? 71 : 7; }
int64_t units_per_second(const Mode& mode) {
    return std::llround(mode.sample_rate() * stamp_units(mode));
}

}  // namespace

void T2miReader::read(const T2miPacket& packet) {
    composite_ |= packet.stream > 0;
    lanes_[packet.stream].stream.read(packet);
}

void T2miReader::push(Span<const uint8_t> bytes) {
    packets_.push(bytes, [&](const T2miPacket& packet) { read(packet); });
}

void T2miReader::end() {
    packets_.finish([&](const T2miPacket& packet) { read(packet); });
    ended_ = true;
    require(counts().frames > 0, trouble());
}

/// Finds when a lane's first frame begins.
void T2miReader::place(Lane& lane, const Lane& other) {
    if (lane.start || lane.stream.frames().empty()) return;
    const T2miFrame& frame = lane.stream.frames().front();
    const Mode& mode = frame.mode;
    const int64_t units = stamp_units(mode), second = units_per_second(mode);
    const int index = frame.payload.allocation.frame_index, run = std::max(mode->fef_interval, 1);
    const int64_t offset = units * frame_start(mode, index);

    // Without time stamps, which annex H demands, the two streams can only fill each other's FEFs.
    int64_t origin = other.next_fef + units * mode.frame_samples() * (index % run) - offset;
    if (lane.origin)
        origin = *lane.origin + units * frame_start(mode, mode->frames) *
                                    ((frame.superframe - lane.superframe) & 15);
    lane.stamped = frame.stamp && (!other.origin || other.stamped);
    if (lane.stamped && frame.stamp->seconds)
        origin = frame.stamp->seconds * second + frame.stamp->units;
    else if (lane.stamped)
        origin += std::llround(std::remainder(frame.stamp->units - origin % second, second));
    lane.origin = origin;
    lane.superframe = frame.superframe;
    lane.start = origin + offset;
    lane.next_fef =
        origin + units * (frame_start(mode, (index / run + 1) * run) - mode->fef_length);
}

/// Drops the frames that can be no part of the signal under way.
void T2miReader::drop_misfits() {
    const std::optional<Mode>& host = lanes_[0].stream.mode();
    for (Lane& lane : lanes_) {
        const bool is_first = &lane == &lanes_[0];
        while (!lane.stream.frames().empty()) {
            const Mode& mode = lane.stream.frames().front().mode;
            if (!is_first && host &&
                !(mode->fef_interval && (*host)->fef_interval &&
                  mode->bandwidth == (*host)->bandwidth)) {
                lane.stream.discard("its stream forms no composite signal with the first");
            } else {
                if (!is_first && !host) break;
                place(lane, lanes_[is_first]);
                if (!(*lane.start < sent_until_) || *lane.start < lane.end) break;
                lane.stream.discard("its time stamp overlaps a frame of the other stream");
            }
            lane.start.reset();
        }
    }
}

T2miReader::Lane* T2miReader::choose() {
    drop_misfits();
    Lane *earliest = nullptr, *impatient = nullptr;
    int waiting = 0;
    for (Lane& lane : lanes_) {
        const std::deque<T2miFrame>& frames = lane.stream.frames();
        if (frames.empty()) continue;
        const bool overdue = frames.size() * frames[0].mode.frame_period() > longest_wait;
        // The second stream takes its place beside the first, if that has any frame at all.
        if (!lane.start && !ended_ && !overdue) continue;
        place(lane, lanes_[0]);
        if (!composite_ || lane.start == sent_until_ || !frames[0].mode->fef_interval) return &lane;
        if (overdue) impatient = &lane;
        ++waiting;
        // A stream whose clock has gone back, as in a loop, lets the other finish first.
        const auto order = [&](const Lane& one) {
            return std::pair(*one.start < sent_until_, *one.start);
        };
        if (!earliest || order(lane) < order(*earliest)) earliest = &lane;
    }
    if (waiting < int(lanes_.size()) && !ended_) return impatient;
    // Nor does a stream wait for one whose clock is far from its own.
    const bool far =
        impatient && std::abs(*impatient->start - *earliest->start) >
                         longest_wait * units_per_second(impatient->stream.frames()[0].mode);
    return far ? impatient : earliest;
}

std::optional<T2miFrame> T2miReader::pop() {
    Lane* const lane = choose();
    if (!lane) return {};
    T2miFrame frame = lane->stream.pop();
    const Mode& mode = frame.mode;
    const int64_t start = *std::exchange(lane->start, std::nullopt);
    frame.stream = lane - lanes_.data();

    const bool shares_fef = last_ && last_->stream != frame.stream && start >= sent_until_;
    frame.fef_before = take_fef();
    if (shares_fef)
        frame.fef_before.length =
            std::min<int64_t>(frame.fef_before.length, (start - *sent_until_) / stamp_units(mode));
    lane->stream.fefs().pass(frame.superframe);

    if (start < sent_until_) {
        for (Lane& each : lanes_) each.end = INT64_MIN;
    }
    sent_until_ = lane->end = start + int64_t{stamp_units(mode)} * mode.frame_samples();
    const int index = frame.payload.allocation.frame_index;
    if (fef_follows(mode.parameters(), index))
        last_ = {frame.stream, frame.superframe, index / mode->fef_interval, mode->fef_length};
    return frame;
}

Fef T2miReader::take_fef() {
    const std::optional<Sent> sent = std::exchange(last_, std::nullopt);
    if (!sent) return {};
    return lanes_[sent->stream].stream.fefs().take(sent->superframe, sent->fef_index,
                                                   sent->fef_length);
}

T2miCounts T2miReader::counts() const {
    T2miCounts counts{packets_.good(), packets_.crc_errors(), packets_.gaps()};
    for (const Lane& lane : lanes_) {
        const T2miStream::Counts& own = lane.stream.counts();
        counts.ignored_packets += own.ignored_packets;
        counts.frames += own.frames;
        counts.dropped_frames += own.dropped_frames;
        counts.mode_changes += own.mode_changes;
    }
    return counts;
}

std::string T2miReader::trouble() const {
    if (!packets_.saw_transport_stream()) return "the T2-MI feed is no transport stream";
    if (!packets_.good()) {
        return pid() ? text("PID ", *pid(), " carries no T2-MI")
                     : "no PID of the transport stream carries T2-MI";
    }
    const std::string first = lanes_[0].stream.trouble();
    if (!counts().frames) return "the T2-MI feed has no frame that can be sent: " + first;
    return first.empty() && composite_ ? lanes_[1].stream.trouble() : first;
}

}  // namespace gr::t2mimo
