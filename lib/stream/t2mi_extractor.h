// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stream/stream_assembler.h"
#include "stream/t2mi_reader.h"

namespace gr::t2mimo {

/// Takes from a T2-MI feed the streams that a receiver of its signal would put out. Of a composite
/// signal, those are the first T2-MI stream's.
class T2miExtractor {
public:
    using Streams = std::map<int, Bytes>;  ///< By PLP id.

    /// A transport stream, cut anywhere.
    Streams push(Span<const uint8_t> bytes);
    Streams end();

    const T2miReader& reader() const { return reader_; }
    /// Each that was seen, up to a limit.
    const std::vector<Mode>& modes() const { return modes_; }
    /// The last of each T2-MI stream.
    const std::map<int, L1Bits>& l1() const { return l1_; }
    std::optional<BasebandHeader> header(int plp_id) const;

private:
    struct Output {
        StreamAssembler assembler;
        int plp = 0;
    };

    Streams drain();
    void extract(const T2miFrame& frame, Streams& streams);

    T2miReader reader_;
    std::vector<Mode> modes_;
    std::map<int, L1Bits> l1_;
    std::map<int, Output> outputs_;  ///< By PLP id.
    std::optional<Mode> mode_;
    int64_t next_number_ = 0;
};

}  // namespace gr::t2mimo
