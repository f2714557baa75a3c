// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common/bits.h"
#include "common/text.h"

namespace gr::t2mimo {

/// Reads fields from packed bits. Reading past the end throws std::invalid_argument.
class PackedReader {
public:
    explicit PackedReader(Span<const uint8_t> bytes) : bytes_(bytes) {}

    size_t left() const { return 8 * bytes_.size() - position_; }

    void skip(size_t width) {
        require(width <= left(), "a field runs past the end of its packet");
        position_ += width;
    }

    /// Up to 31 bits.
    int field(int width) {
        skip(width);
        int value = 0;
        for (size_t at = position_ - width; at < position_; ++at)
            value = value << 1 | get_bit(bytes_.data(), at);
        return value;
    }

private:
    Span<const uint8_t> bytes_;
    size_t position_ = 0;
};

}  // namespace gr::t2mimo
