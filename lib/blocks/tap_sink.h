// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/stage.h"

namespace gr::t2mimo {

class Tap;

/// Lets another thread look at a stream without ever holding it up. Of each `period` items, the
/// first `length` are a piece. It keeps the first `capacity` pieces after each take().
class TapSink : public StageRunner {
public:
    static std::shared_ptr<TapSink> make(int item_size, int length, int period, int capacity);
    TapSink(int item_size, std::shared_ptr<Tap> tap);

    /// The number in the stream of the first piece, and the pieces, which are whole.
    std::pair<uint64_t, std::string> take();

private:
    std::shared_ptr<Tap> tap_;
};

}  // namespace gr::t2mimo
