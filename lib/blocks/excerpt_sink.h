// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/stage.h"

namespace gr::t2mimo {

class Excerpts;

/// Keeps at most `capacity` excerpts of `length` items, spread evenly over a stream of any length.
/// The first is the stream's start, and the last may be cut short.
class ExcerptSink : public StageRunner {
public:
    static std::shared_ptr<ExcerptSink> make(int item_size, int length, int capacity);
    ExcerptSink(int item_size, std::shared_ptr<Excerpts> excerpts);

    std::string data() const;
    /// How many items have come, kept or not.
    uint64_t items() const;

private:
    std::shared_ptr<Excerpts> excerpts_;
};

}  // namespace gr::t2mimo
