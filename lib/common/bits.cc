// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/bits.h"

#include <array>

namespace gr::t2mimo {

namespace {

constexpr uint32_t crc32_polynomial = 0x04C11DB7;

template <class Word>
constexpr std::array<Word, 256> crc_table(Word polynomial) {
    constexpr int top = 8 * sizeof(Word) - 1;
    std::array<Word, 256> table{};
    for (unsigned byte = 0; byte < 256; ++byte) {
        Word crc = byte << (top - 7);
        for (int bit = 0; bit < 8; ++bit) crc = crc << 1 ^ (crc >> top ? polynomial : 0);
        table[byte] = crc;
    }
    return table;
}

}  // namespace

Bytes pack(Span<const uint8_t> bits) {
    Bytes bytes((bits.size() + 7) / 8);
    for (size_t index = 0; index < bits.size(); ++index) flip_bit(bytes.data(), index, bits[index]);
    return bytes;
}

Bits unpack(Span<const uint8_t> bytes, size_t count) {
    Bits bits(count);
    for (size_t index = 0; index < count; ++index) bits[index] = get_bit(bytes.data(), index);
    return bits;
}

void append_bits(Bits& bits, uint64_t value, int width) {
    while (width--) bits.push_back(value >> width & 1);
}

uint8_t crc8(Span<const uint8_t> bytes) {
    // Table n gives the CRC of a byte followed by n zeros, so a slice's look-ups are independent.
    constexpr size_t slice = 16;
    static constexpr auto tables = [] {
        std::array<std::array<uint8_t, 256>, slice> all{crc_table<uint8_t>(0xD5)};
        for (size_t zeros = 1; zeros < slice; ++zeros) {
            for (int byte = 0; byte < 256; ++byte) all[zeros][byte] = all[0][all[zeros - 1][byte]];
        }
        return all;
    }();
    uint8_t crc = 0;
    for (; bytes.size() >= slice; bytes = bytes.subspan(slice)) {
        uint8_t rest = 0;
        for (size_t index = 1; index < slice; ++index)
            rest ^= tables[slice - 1 - index][bytes[index]];
        crc = tables[slice - 1][crc ^ bytes[0]] ^ rest;
    }
    for (uint8_t byte : bytes) crc = tables[0][crc ^ byte];
    return crc;
}

uint32_t crc32(Span<const uint8_t> bytes) {
    static constexpr auto table = crc_table(crc32_polynomial);
    uint32_t crc = ~0u;
    for (uint8_t byte : bytes) crc = crc << 8 ^ table[crc >> 24 ^ byte];
    return crc;
}

uint32_t crc32_of_bits(Span<const uint8_t> bits) {
    uint32_t crc = ~0u;
    for (uint8_t bit : bits) crc = crc << 1 ^ ((crc >> 31 ^ bit) ? crc32_polynomial : 0);
    return crc;
}

Bits prbs(size_t count, unsigned state) {
    Bits bits(count);
    for (uint8_t& bit : bits) {
        bit = (state >> 13 ^ state >> 14) & 1;
        state = state << 1 | bit;
    }
    return bits;
}

void scramble(Span<uint8_t> bytes) {
    static const Bytes sequence = pack(prbs(64800));
    const uint8_t* __restrict from = sequence.data();
    uint8_t* __restrict to = bytes.data();
    for (size_t index = 0, count = bytes.size(); index < count; ++index) to[index] ^= from[index];
}

}  // namespace gr::t2mimo
