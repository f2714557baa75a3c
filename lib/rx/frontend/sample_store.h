// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <memory>

#include "common/span.h"

namespace gr::t2mimo {

/// The latest samples of one antenna, addressed by their position in the whole input.
class SampleStore {
public:
    /// Enough to look a longest frame back and one and a half ahead.
    static constexpr int64_t capacity = 1 << 23;
    static constexpr int longest_read = 1 << 16;

    SampleStore();

    /// Room for `longest_read` samples. They count once commit() says how many there are.
    Complex* room() { return ring_.get() + end_ % capacity; }
    /// Only the last commit of an input may be of fewer than `longest_read`.
    void commit(int count);

    int64_t begin() const { return std::max<int64_t>(0, end_ - capacity + longest_read); }
    int64_t end() const { return end_; }

    /// `count` samples, with zeros for those that are not held. Valid until the next read.
    const Complex* read(int64_t position, int count) const {
        return read(position, count, scratch_);
    }
    /// The same for any thread, which gives room for them in case they must be copied.
    const Complex* read(int64_t position, int count, Complex* scratch) const;
    /// The mean power of a stretch, from a part of its samples.
    double power(int64_t position, int64_t count) const;

private:
    struct Free {
        void operator()(Complex* memory) const { std::free(memory); }
    };
    // Pages that a short input never reaches cost nothing.
    std::unique_ptr<Complex, Free> ring_;
    Complex* scratch_;
    int64_t end_ = 0;
};

}  // namespace gr::t2mimo
