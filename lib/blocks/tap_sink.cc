// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/tap_sink.h"

#include <algorithm>
#include <mutex>
#include <utility>

#include "common/text.h"

namespace gr::t2mimo {

class Tap : public Stage {
public:
    Tap(size_t item_size, size_t length, size_t period, size_t capacity)
        : size_(item_size * length),
          period_(item_size * period),
          capacity_(capacity),
          item_size_(item_size) {}

    size_t accept(int, const void* items, size_t count, const pmt::pmt_t&) override {
        const std::lock_guard lock(mutex_);
        const uint64_t start = position_, end = start + count * item_size_;
        for (uint64_t place = start; place < end; place += period_ - place % period_) {
            if (place % period_ >= size_) continue;
            piece_.append(static_cast<const char*>(items) + (place - start),
                          std::min<uint64_t>(size_ - piece_.size(), end - place));
            if (piece_.size() < size_) break;
            if (kept_.empty()) first_ = place / period_;
            if (kept_.size() < capacity_ * size_) kept_ += piece_;
            piece_.clear();
        }
        position_ = end;
        return count;
    }

    void end(int) override { ended_ = true; }
    Step step(Span<Outlet>) override { return {ended_ ? Step::finished : Step::starved}; }

    std::pair<uint64_t, std::string> take() {
        const std::lock_guard lock(mutex_);
        return {first_, std::exchange(kept_, {})};
    }

private:
    const size_t size_, period_, capacity_, item_size_;  ///< In bytes, but for the capacity.
    bool ended_ = false;
    std::mutex mutex_;
    uint64_t first_ = 0, position_ = 0;
    std::string piece_, kept_;
};

TapSink::TapSink(int item_size, std::shared_ptr<Tap> tap)
    : StageRunner("tap_sink", {{item_size}, {}}, tap), tap_(std::move(tap)) {}

std::shared_ptr<TapSink> TapSink::make(int item_size, int length, int period, int capacity) {
    require(item_size > 0 && length > 0 && period >= length && capacity > 0,
            "the sizes of a tap must be positive, and a piece must fit into its period");
    return gnuradio::make_block_sptr<TapSink>(
        item_size, std::make_shared<Tap>(item_size, length, period, capacity));
}

std::pair<uint64_t, std::string> TapSink::take() { return tap_->take(); }

}  // namespace gr::t2mimo
