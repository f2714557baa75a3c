// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_encoder.h"

#include "common/bits.h"

namespace gr::t2mimo {

LdpcEncoder::LdpcEncoder(const FecCode& code)
    : code_(code), circulants_(information_circulants(code)), parity_(code.q()) {}

void LdpcEncoder::encode(Span<uint8_t> codeword) {
    constexpr int group_bytes = ldpc_group / 8;
    std::fill(parity_.begin(), parity_.end(), Group{});

    uint64_t twice[13] = {};  // A group and its repeat, so that any rotation of it is a window.
    int loaded = -1;
    for (const Circulant& circulant : circulants_) {
        if (circulant.group != loaded) {
            loaded = circulant.group;
            uint8_t bytes[96] = {};
            std::memcpy(bytes, &codeword[loaded * group_bytes], group_bytes);
            std::memcpy(bytes + group_bytes, bytes, group_bytes);
            for (int word = 0; word < 12; ++word) twice[word] = load_big_endian(bytes + 8 * word);
        }
        const int start = ldpc_group - circulant.shift, bit = start % 64;
        const uint64_t* window = twice + start / 64;
        Group& sum = parity_[circulant.layer];
        for (int word = 0; word < 6; ++word)
            sum[word] ^= window[word] << bit | window[word + 1] >> 1 >> (63 - bit);
    }

    // The accumulator runs through the layers of one lane, and from the last into the next lane.
    for (size_t layer = 1; layer < parity_.size(); ++layer) {
        for (int word = 0; word < 6; ++word) parity_[layer][word] ^= parity_[layer - 1][word];
    }
    Group carry;
    uint64_t earlier = 0;
    for (int word = 0; word < 6; ++word) {
        uint64_t running = parity_.back()[word];
        for (int span = 1; span < 64; span *= 2) running ^= running >> span;
        carry[word] = running >> 1 ^ earlier;
        earlier ^= -(running & 1);
    }
    for (size_t layer = 0; layer < parity_.size(); ++layer) {
        uint8_t bytes[48];
        for (int word = 0; word < 6; ++word)
            store_big_endian(parity_[layer][word] ^ carry[word], bytes + 8 * word);
        std::memcpy(&codeword[code_.k_ldpc / 8 + layer * group_bytes], bytes, group_bytes);
    }
}

}  // namespace gr::t2mimo
