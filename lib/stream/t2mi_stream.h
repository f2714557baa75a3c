// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>

#include "mode/signalling.h"
#include "stream/t2mi_signals.h"

namespace gr::t2mimo {

/// When a super-frame is to be sent (TS 102 773, clause 5.2.7).
struct T2miStamp {
    int64_t seconds;  ///< Modulo 2^31; 0 if only the time within a second is given.
    int units;
};

/// One T2 frame of a feed.
struct T2miFrame {
    Mode mode;  ///< Mode::is() that of its stream's last frame unless the configuration changed.
    FramePayload payload;
    L1Bits l1;
    int superframe;
    std::optional<T2miStamp> stamp;
    int stream = 0;
    Fef fef_before{};
};

/// Puts the frames of one T2-MI stream together. It drops incomplete ones, and resumes at a frame
/// that continues no interleaving frame.
class T2miStream {
public:
    /// The most bytes that it holds for frames that are not yet complete.
    static constexpr size_t hold_limit = 1 << 26;

    struct Counts {
        uint64_t ignored_packets = 0, frames = 0, dropped_frames = 0, mode_changes = 0;
    };

    void read(const T2miPacket& packet);
    /// Those that are complete.
    const std::deque<T2miFrame>& frames() const { return frames_; }
    /// These two remove the first of them.
    T2miFrame pop();
    void discard(const std::string& cause);
    T2miFefs& fefs() { return fefs_; }

    /// Of the last complete frame.
    const std::optional<Mode>& mode() const { return mode_; }
    const Counts& counts() const { return counts_; }
    /// Why it has no frame yet, or else why it last dropped one.
    std::string trouble() const;

private:
    /// What comes before a frame's L1-current packet.
    struct Gathered {
        std::map<int, std::vector<Bytes>> baseband;  ///< By PLP id.
        T2miPayloads cells;
    };
    /// A frame whose L1-current packet has come.
    struct Announced : Gathered {
        int key;
        std::optional<double> bandwidth;
        std::optional<T2miStamp> stamp;
        Bytes current;
        std::optional<Bytes> future;
    };

    void read_timestamp(Span<const uint8_t> payload);
    void read_baseband(int key, Span<const uint8_t> payload);
    void hold(size_t bytes);
    void release();
    std::optional<T2miFrame> build(const Announced& announced) const;
    void check_sequence(const Signalling& signalling, int key) const;
    void accept(T2miFrame frame);
    void drop(const std::string& cause);
    size_t held_bytes() const;

    T2miFefs fefs_;
    std::optional<T2miStamp> stamp_;
    std::optional<double> bandwidth_;
    std::map<int, Gathered> gathering_;  ///< By super-frame and frame index.
    std::deque<Announced> announced_;
    size_t unchecked_bytes_ = 0;
    std::deque<T2miFrame> frames_;

    std::optional<Mode> mode_;  ///< Of the last complete frame, as is the rest.
    int next_key_ = -1;
    std::vector<int> blocks_;

    Counts counts_;
    std::string trouble_;
};

}  // namespace gr::t2mimo
