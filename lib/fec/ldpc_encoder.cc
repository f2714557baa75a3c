// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_encoder.h"

#include "common/bits.h"

namespace gr::t2mimo {

LdpcEncoder::LdpcEncoder(const FecCode& code)
    : code_(code),
      circulants_(information_circulants(code)),
      twice_(code.k_ldpc / 4 + sizeof(Group)),
      parity_(code.q()) {}

void LdpcEncoder::encode(Span<uint8_t> codeword) {
    constexpr int group_bytes = ldpc_group / 8;
    // Each group and its repeat, so that any rotation of it is a window.
    for (int group = 0; group < code_.k_ldpc / ldpc_group; ++group) {
        for (const int copy : {0, 1})
            std::memcpy(&twice_[(2 * group + copy) * group_bytes], &codeword[group * group_bytes],
                        group_bytes);
    }
    std::fill(parity_.begin(), parity_.end(), Group{});
    for (const Circulant& circulant : circulants_) {
        // Masks keep the shifts within each byte, so the order of the bytes does not matter.
        using Words = uint64_t __attribute__((vector_size(16), aligned(1), may_alias));
        const unsigned start = ldpc_group - circulant.shift, bit = start % 8;
        const uint64_t own = 0x0101010101010101u * uint8_t(0xFF << bit);
        const uint8_t* const window = &twice_[2 * circulant.group * group_bytes + start / 8];
        for (int part = 0; part < 3; ++part)
            reinterpret_cast<Words*>(&parity_[circulant.layer])[part] ^=
                (reinterpret_cast<const Words*>(window)[part] << bit & own) |
                (reinterpret_cast<const Words*>(window + 1)[part] >> (8 - bit) & ~own);
    }

    // The accumulator runs through the layers of one lane, and from the last into the next lane.
    for (size_t layer = 1; layer < parity_.size(); ++layer) {
        for (int word = 0; word < 6; ++word) parity_[layer][word] ^= parity_[layer - 1][word];
    }
    Group carry;
    uint64_t earlier = 0;
    for (int word = 0; word < 6; ++word) {
        uint64_t running = load_big_endian(reinterpret_cast<uint8_t*>(&parity_.back()[word]));
        for (int span = 1; span < 64; span *= 2) running ^= running >> span;
        store_big_endian(running >> 1 ^ earlier, reinterpret_cast<uint8_t*>(&carry[word]));
        earlier ^= -(running & 1);
    }
    for (size_t layer = 0; layer < parity_.size(); ++layer) {
        for (int word = 0; word < 6; ++word) parity_[layer][word] ^= carry[word];
        std::memcpy(&codeword[code_.k_ldpc / 8 + layer * group_bytes], &parity_[layer],
                    group_bytes);
    }
}

}  // namespace gr::t2mimo
