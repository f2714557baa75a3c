// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <deque>
#include <mutex>

#include "link/frame_transmitter.h"
#include "stream/scheduler.h"
#include "stream/t2mi_reader.h"

namespace gr::t2mimo {

/// Turns bytes from one or more inputs into a signal.
class SignalMaker {
public:
    virtual ~SignalMaker() = default;

    /// Takes what it has room for, and says how many bytes.
    virtual size_t push(int input, Span<const uint8_t> bytes) = 0;
    virtual void end(int input) = 0;
    /// What has samples to give. Null if an input is starved(), or else if all is sent.
    virtual Emission* emission() = 0;
    virtual std::optional<int> starved() const = 0;

    /// Any thread may ask.
    uint64_t frames() const { return frames_; }

protected:
    std::atomic<uint64_t> frames_{0};
    FefTransmitter fef_;
};

/// Sends one transport stream for each PLP. A mode's frames and its companion's take turns.
class Transmitter : public SignalMaker {
public:
    explicit Transmitter(const Mode& mode);

    size_t push(int input, Span<const uint8_t> bytes) override;
    void end(int input) override;
    Emission* emission() override;
    std::optional<int> starved() const override;
    /// As transmitter::set_mode. Any thread may call it.
    void change(const Mode& mode);
    /// As BasebandFramer counts them. Any thread may ask.
    uint64_t late_packets() const { return late_packets_; }

private:
    struct Kind {
        Kind(const Mode& mode, int first) : scheduler(mode), frames(mode), first_input(first) {}
        Scheduler scheduler;
        std::optional<FrameTransmitter> frames;
        int first_input;
        int64_t sent = 0;
    };
    Kind& kind_of(int input) {
        return input < kinds_.back().first_input ? kinds_[0] : kinds_.back();
    }

    void follow_change(Kind& kind);

    std::mutex mode_mutex_;
    Mode mode_;  ///< The latest that was asked for.
    std::deque<Kind> kinds_;
    FramePayload payload_;
    std::atomic<uint64_t> late_packets_{0};
    int turn_ = 0, frames_in_turn_ = 0;
};

/// Sends what a T2-MI feed describes, and follows its changes of mode.
class T2miTransmitter : public SignalMaker {
public:
    T2miTransmitter(int antennas, std::optional<int> pid) : antennas_(antennas), reader_(pid) {}

    size_t push(int input, Span<const uint8_t> bytes) override;
    void end(int input) override;
    Emission* emission() override;
    std::optional<int> starved() const override;
    /// Any thread may ask.
    T2miCounts counts() const;
    std::string trouble() const;

private:
    int antennas_;
    mutable std::mutex reader_mutex_;
    T2miReader reader_;
    std::array<std::optional<FrameTransmitter>, T2miPackets::stream_limit> streams_;
    FrameTransmitter* current_ = nullptr;
    bool hungry_ = true, ended_ = false;
};

}  // namespace gr::t2mimo
