// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common/buffer.h"
#include "common/span.h"
#include "params/block_format.h"

namespace gr::t2mimo {

/// The hard or soft bits of a block's cell words, one in each byte: first y0 of every word, then
/// y1, and so on. Under MIMO the planes of s2 follow those of s1.
class BitPlanes {
public:
    BitPlanes(int planes, int words)
        : planes_(planes), words_(words), stride_(stride_for(words)), bits_(planes * stride_) {}
    explicit BitPlanes(const Plp& plp) : BitPlanes(bits_per_place(plp), BlockFormat(plp).cells) {}

    int planes() const { return planes_; }
    int words() const { return words_; }
    /// From one plane to the next; it leaves room to overrun by 64 words.
    static int stride_for(int words) { return round_up(words, 64) + 64; }
    int8_t* operator[](int plane) { return &bits_[plane * stride_]; }
    const int8_t* operator[](int plane) const { return &bits_[plane * stride_]; }

    /// The same bits with those of each word together.
    void to_words(int8_t* bits) const {
        for (int plane = 0; plane < planes_; ++plane) {
            for (int word = 0; word < words_; ++word)
                bits[word * planes_ + plane] = (*this)[plane][word];
        }
    }
    void from_words(const int8_t* bits) {
        for (int plane = 0; plane < planes_; ++plane) {
            for (int word = 0; word < words_; ++word)
                (*this)[plane][word] = bits[word * planes_ + plane];
        }
    }

private:
    int planes_, words_, stride_;
    Buffer<int8_t> bits_;
};

}  // namespace gr::t2mimo
