// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/stage.h"

namespace gr::t2mimo {

class Tap;

/// Lets another thread look at a stream without ever holding it up. It keeps the first `capacity`
/// items that come after each take(), and drops the rest.
class TapSink : public StageRunner {
public:
    static std::shared_ptr<TapSink> make(int item_size, int capacity);
    TapSink(int item_size, std::shared_ptr<Tap> tap);

    /// The place in the stream of the first item kept, and the items.
    std::pair<uint64_t, std::string> take();

private:
    std::shared_ptr<Tap> tap_;
};

}  // namespace gr::t2mimo
