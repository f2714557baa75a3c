// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/transmitter.h"

#include "common/text.h"

namespace gr::t2mimo {

namespace {

/// With the defaults in place of all that may change while the transmitter runs.
ModeParameters fixed_part(ModeParameters parameters) {
    parameters.frequency = 0;
    for (Plp& plp : parameters.plps) {
        const auto reset = [&](auto... fields) { ((plp.*fields = Plp().*fields), ...); };
        reset(&Plp::precoder, &Plp::alpha, &Plp::precoder_matrix, &Plp::precoder_table,
              &Plp::phase_schedule, &Plp::phase_period, &Plp::phase_offset, &Plp::phase_table,
              &Plp::first_phase_table, &Plp::phase_before, &Plp::phase_index, &Plp::grid_step);
    }
    for (ModeParameters& companion : parameters.companion) companion = fixed_part(companion);
    return parameters;
}

}  // namespace

Transmitter::Transmitter(const Mode& mode) : mode_(mode) {
    kinds_.emplace_back(mode, 0);
    if (mode.companion()) kinds_.emplace_back(*mode.companion(), mode->plps.size());
}

void Transmitter::change(const Mode& mode) {
    const std::lock_guard lock(mode_mutex_);
    require(fixed_part(mode.parameters()) == fixed_part(mode_.parameters()),
            "a transmitter can change only its precoder, phase change and announced frequency, "
            "and only if the number of FEC blocks in a frame stays");
    mode_ = mode;
}

void Transmitter::follow_change(Kind& kind) {
    const std::lock_guard lock(mode_mutex_);
    const Mode& wanted = &kind == &kinds_[0] ? mode_ : *mode_.companion();
    if (wanted.parameters() == kind.frames->mode().parameters()) return;
    kind.scheduler.set_mode(wanted);
    kind.frames.emplace(wanted);
}

size_t Transmitter::push(int input, Span<const uint8_t> bytes) {
    Kind& kind = kind_of(input);
    return kind.scheduler.push(input - kind.first_input, bytes);
}

void Transmitter::end(int input) {
    Kind& kind = kind_of(input);
    kind.scheduler.end(input - kind.first_input);
}

std::optional<int> Transmitter::starved() const {
    const auto plp = kinds_[turn_].scheduler.starved();
    return plp ? std::optional(*plp + kinds_[turn_].first_input) : std::nullopt;
}

Emission* Transmitter::emission() {
    if (kinds_[turn_].frames->next_length()) return &*kinds_[turn_].frames;
    if (fef_.next_length()) return &fef_;
    if (std::all_of(kinds_.begin(), kinds_.end(),
                    [](const Kind& kind) { return kind.scheduler.finished(); }))
        return nullptr;

    if (const Mode& last = kinds_[turn_].frames->mode();
        frames_in_turn_ && frames_in_turn_ == last->fef_interval) {
        frames_in_turn_ = 0;
        turn_ = (turn_ + 1) % kinds_.size();
        if (kinds_.size() == 1) fef_.begin({last->fef_length});
        return emission();
    }
    if (starved()) return nullptr;
    Kind& kind = kinds_[turn_];
    if (kind.sent++ % kind.frames->mode()->frames == 0) follow_change(kind);
    kind.scheduler.next(payload_);
    kind.frames->begin(payload_, write_l1(kind.frames->mode().parameters(), payload_.allocation,
                                          payload_.next_allocation));
    uint64_t late = 0;
    for (const Kind& each : kinds_) late += each.scheduler.late_packets();
    late_packets_ = late;
    frames_in_turn_ += kind.frames->mode()->fef_interval > 0;
    ++frames_;
    return &*kind.frames;
}

size_t T2miTransmitter::push(int, Span<const uint8_t> bytes) {
    if (!hungry_) return 0;
    const std::lock_guard lock(reader_mutex_);
    bytes = bytes.first(std::min<size_t>(bytes.size(), 1 << 16));
    reader_.push(bytes);
    hungry_ = false;
    return bytes.size();
}

void T2miTransmitter::end(int) {
    const std::lock_guard lock(reader_mutex_);
    ended_ = true;
    reader_.end();
}

std::optional<int> T2miTransmitter::starved() const {
    return ended_ ? std::nullopt : std::optional(0);
}

T2miCounts T2miTransmitter::counts() const {
    const std::lock_guard lock(reader_mutex_);
    return reader_.counts();
}

std::string T2miTransmitter::trouble() const {
    const std::lock_guard lock(reader_mutex_);
    return reader_.trouble();
}

// A FEF goes out only once the frame after it has come, because its own packets may be as late.
Emission* T2miTransmitter::emission() {
    if (fef_.next_length()) return &fef_;
    if (current_ && current_->next_length()) return current_;
    const std::lock_guard lock(reader_mutex_);
    std::optional<T2miFrame> frame = reader_.pop();
    hungry_ = !frame;
    if (!frame) {
        if (ended_) fef_.begin(reader_.take_fef());
        return fef_.next_length() ? &fef_ : nullptr;
    }

    const Mode& mode = frame->mode;
    require(!current_ || mode->bandwidth == current_->mode()->bandwidth,
            "the T2-MI feed changes its bandwidth to ", mode->bandwidth,
            " MHz, which needs another sample rate");
    require(mode.antennas() <= antennas_, "the T2-MI feed asks for MISO, which needs two outputs");
    std::optional<FrameTransmitter>& stream = streams_[frame->stream];
    if (!stream || !stream->mode().is(mode)) stream.emplace(mode);
    current_ = &*stream;
    current_->begin(frame->payload, frame->l1);
    fef_.begin(std::move(frame->fef_before));
    ++frames_;
    return fef_.next_length() ? static_cast<Emission*>(&fef_) : current_;
}

}  // namespace gr::t2mimo
