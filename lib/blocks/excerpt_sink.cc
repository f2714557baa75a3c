// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/excerpt_sink.h"

#include <algorithm>
#include <mutex>

#include "common/text.h"

namespace gr::t2mimo {

class Excerpts : public Stage {
public:
    Excerpts(size_t item_size, size_t length, size_t capacity)
        : item_size_(item_size), size_(item_size * length), capacity_(capacity), stride_(size_) {}

    size_t accept(int, const void* items, size_t count, const pmt::pmt_t&) override {
        const std::lock_guard lock(mutex_);
        const uint64_t end = position_ + count * item_size_;
        for (uint64_t next; (next = kept_.size() / size_ * stride_ + kept_.size() % size_) < end;) {
            if (kept_.size() == capacity_ * size_) {
                thin();
                continue;
            }
            kept_.append(static_cast<const char*>(items) + (next - position_),
                         std::min<uint64_t>(size_ - kept_.size() % size_, end - next));
        }
        position_ = end;
        return count;
    }

    void end(int) override { ended_ = true; }
    Step step(Span<Outlet>) override { return {ended_ ? Step::finished : Step::starved}; }

    std::string kept() const {
        const std::lock_guard lock(mutex_);
        return kept_;
    }

    uint64_t items() const {
        const std::lock_guard lock(mutex_);
        return position_ / item_size_;
    }

private:
    /// Drops every second excerpt.
    void thin() {
        const size_t count = (capacity_ + 1) / 2;
        for (size_t i = 1; i < count; ++i)
            std::copy_n(&kept_[2 * i * size_], size_, &kept_[i * size_]);
        kept_.resize(count * size_);
        stride_ *= 2;
    }

    size_t item_size_, size_, capacity_;
    uint64_t stride_, position_ = 0;  ///< In bytes, like size_.
    bool ended_ = false;
    mutable std::mutex mutex_;
    std::string kept_;
};

ExcerptSink::ExcerptSink(int item_size, std::shared_ptr<Excerpts> excerpts)
    : StageRunner("excerpt_sink", {{item_size}, {}}, excerpts), excerpts_(std::move(excerpts)) {}

std::shared_ptr<ExcerptSink> ExcerptSink::make(int item_size, int length, int capacity) {
    require(item_size > 0 && length > 0 && capacity > 0, "the sizes of excerpts must be positive");
    return gnuradio::make_block_sptr<ExcerptSink>(
        item_size, std::make_shared<Excerpts>(item_size, length, capacity));
}

std::string ExcerptSink::data() const { return excerpts_->kept(); }

uint64_t ExcerptSink::items() const { return excerpts_->items(); }

}  // namespace gr::t2mimo
