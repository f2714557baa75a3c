// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/tap_sink.h"

#include <algorithm>
#include <mutex>
#include <utility>

#include "common/text.h"

namespace gr::t2mimo {

class Tap : public Stage {
public:
    Tap(size_t item_size, size_t capacity) : item_size_(item_size), size_(item_size * capacity) {}

    size_t accept(int, const void* items, size_t count, const pmt::pmt_t&) override {
        const std::lock_guard lock(mutex_);
        kept_.append(static_cast<const char*>(items),
                     std::min(count * item_size_, size_ - kept_.size()));
        position_ += count;
        return count;
    }

    void end(int) override { ended_ = true; }
    Step step(Span<Outlet>) override { return {ended_ ? Step::finished : Step::starved}; }

    std::pair<uint64_t, std::string> take() {
        const std::lock_guard lock(mutex_);
        return {std::exchange(first_, position_), std::exchange(kept_, {})};
    }

private:
    const size_t item_size_, size_;
    bool ended_ = false;
    std::mutex mutex_;
    uint64_t first_ = 0, position_ = 0;
    std::string kept_;
};

TapSink::TapSink(int item_size, std::shared_ptr<Tap> tap)
    : StageRunner("tap_sink", {{item_size}, {}}, tap), tap_(std::move(tap)) {}

std::shared_ptr<TapSink> TapSink::make(int item_size, int capacity) {
    require(item_size > 0 && capacity > 0, "the sizes of a tap must be positive");
    return gnuradio::make_block_sptr<TapSink>(item_size,
                                              std::make_shared<Tap>(item_size, capacity));
}

std::pair<uint64_t, std::string> TapSink::take() { return tap_->take(); }

}  // namespace gr::t2mimo
