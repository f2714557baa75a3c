// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>
#include <vector>

#include "common/bits.h"
#include "common/text.h"

namespace gr::t2mimo {

/// Writes fields or reads them, so that one list of fields serves both directions.
class FieldCoder {
public:
    /// A writer.
    FieldCoder() = default;
    /// A reader.
    explicit FieldCoder(Span<const uint8_t> bits)
        : bits_(bits.begin(), bits.end()), reading_(true) {}

    template <class Value>
    void operator()(Value& value, int width) {
        if (!reading_) return append_bits(bits_, static_cast<uint64_t>(value), width);
        require(width <= remaining(), "L1 is shorter than its own fields say");
        uint64_t word = 0;
        while (width--) word = word << 1 | bits_[position_++];
        value = static_cast<Value>(word);
    }
    template <class Value>
    void operator()(std::optional<Value>& value, int width) {
        if (reading_) value.emplace();
        (*this)(*value, width);
    }
    /// Returns what was read, or else `value`, which was written.
    int pass(int value, int width) {
        (*this)(value, width);
        return value;
    }
    /// Zeros that a reader ignores.
    void skip(int width) {
        while (width--) pass(0, 1);
    }
    /// The same, for bits that may balance the bias (clause 7.2.3.7).
    void reserved(int width) {
        for (int bit = 0; bit < width; ++bit) reserved_.push_back(bits_.size() + bit);
        skip(width);
    }

    bool reading() const { return reading_; }
    int remaining() const { return bits_.size() - position_; }
    Bits& bits() { return bits_; }
    const std::vector<int>& reserved_bits() const { return reserved_; }

private:
    Bits bits_;
    std::vector<int> reserved_;
    size_t position_ = 0;
    bool reading_ = false;
};

}  // namespace gr::t2mimo
