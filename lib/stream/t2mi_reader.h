// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>

#include "mode/signalling.h"
#include "stream/frame_payload.h"
#include "stream/t2mi_packets.h"

namespace gr::t2mimo {

/// One T2 frame of a feed.
struct T2miFrame {
    Mode mode;  ///< Mode::is() the last frame's unless the configuration changed.
    FramePayload payload;
    L1Bits l1;
};

struct T2miCounts {
    uint64_t packets = 0, crc_errors = 0, gaps = 0;
    /// Auxiliary streams, arbitrary cells, bias balancing cells and the content of FEFs.
    uint64_t ignored_packets = 0;
    /// Frames cut by the start or end of the feed are not counted as dropped.
    uint64_t frames = 0, dropped_frames = 0;
    uint64_t mode_changes = 0;
};

/// Takes frames from a T2-MI feed in a transport stream (TS 102 773). It drops incomplete ones,
/// and resumes at a frame that continues no interleaving frame.
class T2miReader {
public:
    /// The most bytes that it holds for frames that are not yet complete.
    static constexpr size_t hold_limit = 1 << 26;

    explicit T2miReader(std::optional<int> pid = {}) : packets_(pid) {}

    /// A transport stream, cut anywhere. Pop every frame before pushing more.
    void push(Span<const uint8_t> bytes);
    /// The feed has ended. Throws std::invalid_argument, with the cause, if it gave no frame.
    void end();
    std::optional<T2miFrame> pop();

    std::optional<int> pid() const { return packets_.pid(); }
    T2miCounts counts() const;
    /// Why it has no frame yet, or else why it last dropped one.
    std::string trouble() const;

private:
    /// The baseband frames of each PLP id.
    using Baseband = std::map<int, std::vector<Bytes>>;
    /// A frame whose L1-current packet has come.
    struct Announced {
        int key;
        std::optional<double> bandwidth;
        Baseband baseband;
        Bytes current;
        std::optional<Bytes> future;
    };

    void read(const T2miPacket& packet);
    void read_baseband(int key, Span<const uint8_t> payload);
    void release();
    std::optional<T2miFrame> build(const Announced& announced) const;
    void check_sequence(const Signalling& signalling, int key) const;
    void accept(T2miFrame frame);
    void drop(const std::string& cause);
    size_t held_bytes() const;

    T2miPackets packets_;
    std::optional<double> bandwidth_;
    std::map<int, Baseband> gathering_;  ///< By super-frame and frame index.
    std::deque<Announced> announced_;
    size_t unchecked_bytes_ = 0;
    std::deque<T2miFrame> frames_;

    std::optional<Mode> mode_;  ///< Of the last frame given out, as is the rest.
    int next_key_ = -1;
    std::vector<int> blocks_;

    T2miCounts counts_;
    std::string trouble_;
};

}  // namespace gr::t2mimo
