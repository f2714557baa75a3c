// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>

#include "stream/t2mi_stream.h"

namespace gr::t2mimo {

struct T2miCounts {
    uint64_t packets = 0, crc_errors = 0, gaps = 0;
    /// Those of a kind that we cannot send, or addressed to one transmitter.
    uint64_t ignored_packets = 0;
    /// Frames cut by the start or end of the feed are not counted as dropped.
    uint64_t frames = 0, dropped_frames = 0;
    uint64_t mode_changes = 0;
};

/// Takes frames from a T2-MI feed in a transport stream (TS 102 773). Those of a composite
/// signal's two streams come in the order of their time stamps (annex H).
class T2miReader {
public:
    explicit T2miReader(std::optional<int> pid = {}) : packets_(pid) {}

    /// A transport stream, cut anywhere. Pop every frame before pushing more.
    void push(Span<const uint8_t> bytes);
    /// The feed has ended. Throws std::invalid_argument, with the cause, if it gave no frame.
    void end();
    std::optional<T2miFrame> pop();
    /// The FEF after the last frame popped, once; its length is 0 if there is none.
    Fef take_fef();

    /// Of the first stream.
    std::optional<int> pid() const { return packets_.pid(); }
    T2miCounts counts() const;
    /// Why it has no frame yet, or else why it last dropped one.
    std::string trouble() const;

private:
    /// A stream, and its place in time. Times are in the units of its time stamps.
    struct Lane {
        T2miStream stream;
        std::optional<int64_t> start;   ///< Of its first frame that waits.
        std::optional<int64_t> origin;  ///< Of that frame's super-frame, or the last one's.
        int superframe = 0;
        bool stamped = false;
        int64_t next_fef = 0;
        int64_t end = INT64_MIN;  ///< Of its last frame given out.
    };
    struct Sent {
        int stream, superframe, fef_index, fef_length;
    };

    void read(const T2miPacket& packet);
    void place(Lane& lane, const Lane& other);
    void drop_misfits();
    Lane* choose();

    T2miPackets packets_;
    std::array<Lane, T2miPackets::stream_limit> lanes_;
    bool composite_ = false, ended_ = false;
    std::optional<int64_t> sent_until_;
    std::optional<Sent> last_;
};

}  // namespace gr::t2mimo
