// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/bch.h"

#include <map>
#include <mutex>

#include "common/bits.h"

namespace gr::t2mimo {

namespace {

// g1 of tables 7(a) and 7(b). The other rows are the minimal polynomials of its odd powers.
constexpr int normal_field = 0x1002D, short_field = 0x402B;

template <class Words>
Words shifted_left(const Words& words, int bits) {
    return {words[0] << bits | words[1] >> (64 - bits), words[1] << bits | words[2] >> (64 - bits),
            words[2] << bits};
}

template <class Words>
void add(Words& sum, const Words& term) {
    for (int word = 0; word < 3; ++word) sum[word] ^= term[word];
}

}  // namespace

const Bch& Bch::of(const FecCode& code) {
    static std::mutex mutex;
    static std::map<std::pair<int, int>, Bch> codes;
    const std::lock_guard lock(mutex);
    return codes.try_emplace({code.length, code.k_bch}, code).first->second;
}

Bch::Bch(const FecCode& code)
    : code_(code), order_((1 << code.bch_field_bits()) - 1), power_(2 * order_), log_(order_ + 1) {
    for (int exponent = 0, element = 1; exponent < order_; ++exponent) {
        power_[exponent] = power_[exponent + order_] = element;
        log_[element] = exponent;
        element <<= 1;
        if (element > order_) element ^= code.length == 64800 ? normal_field : short_field;
    }

    std::vector<int> generator = {1};  // Highest power first.
    for (int odd = 1; odd < 2 * code.correctable(); odd += 2) {
        for (int conjugate = 0, root = odd; conjugate < code.bch_field_bits();
             ++conjugate, root = 2 * root % order_) {
            generator.push_back(0);
            for (size_t term = generator.size() - 1; term > 0; --term)
                generator[term] ^= multiply(generator[term - 1], power_[root]);
        }
    }
    Remainder feedback{};
    for (size_t bit = 0; bit + 1 < generator.size(); ++bit)
        feedback[bit / 64] |= uint64_t(generator[bit + 1]) << (63 - bit % 64);

    for (unsigned byte = 0; byte < 256; ++byte) {
        Remainder remainder{uint64_t{byte} << 56};
        for (int shift = 0; shift < 8; ++shift) {
            const bool carry = remainder[0] >> 63;
            remainder = shifted_left(remainder, 1);
            if (carry) add(remainder, feedback);
        }
        byte_remainders_[byte] = remainder;
    }

    const int lowest = code.k_ldpc - code.k_bch - 1;
    Remainder weight{};
    weight[lowest / 64] = uint64_t{1} << (63 - lowest % 64);
    factors_.resize(code.k_bch / 8 / fold_piece);
    for (auto piece = factors_.rbegin(); piece != factors_.rend(); ++piece) {
        for (int half = 0; half < 2; ++half) {
            for (int word = 0; word < 3; ++word) (*piece)[word][half] = weight[word];
            for (int byte = 0; byte < 8; ++byte) weight = advanced(weight, 0);
        }
    }
}

Bch::Remainder Bch::advanced(const Remainder& remainder, uint8_t byte) const {
    Remainder next = shifted_left(remainder, 8);
    add(next, byte_remainders_[remainder[0] >> 56 ^ byte]);
    return next;
}

// Most of the message is first replaced by a short one that leaves the same remainder.
Bch::Remainder Bch::parity_of(const uint8_t* message) const {
    const Folded folded = fold_message(message, factors_);
    Remainder remainder{};
    for (int byte = 0; byte < 8 + (code_.k_ldpc - code_.k_bch) / 8; ++byte)
        remainder = advanced(remainder, folded.sum[byte / 8] >> (56 - 8 * (byte % 8)));
    for (int byte = folded.bytes; byte < code_.k_bch / 8; ++byte)
        remainder = advanced(remainder, message[byte]);
    return remainder;
}

Bch::Remainder Bch::remainder_of(Span<const uint8_t> word) const {
    Remainder remainder = parity_of(word.data());
    for (int byte = 0; byte < (code_.k_ldpc - code_.k_bch) / 8; ++byte)
        remainder[byte / 8] ^= uint64_t{word[code_.k_bch / 8 + byte]} << (56 - 8 * (byte % 8));
    return remainder;
}

void Bch::encode(Span<uint8_t> codeword) const {
    const Remainder parity = parity_of(codeword.data());
    for (int byte = 0; byte < (code_.k_ldpc - code_.k_bch) / 8; ++byte) {
        codeword[code_.k_bch / 8 + byte] = parity[byte / 8] >> (56 - 8 * (byte % 8));
    }
}

// Berlekamp and Massey's algorithm; the result has its lowest power first.
std::vector<int> Bch::error_locator(const std::vector<int>& syndromes) const {
    std::vector<int> locator(syndromes.size() + 2), previous = locator;
    locator[0] = previous[0] = 1;
    size_t degree = 0, gap = 1;
    int previous_discrepancy = 1;
    for (size_t step = 0; step < syndromes.size(); ++step, ++gap) {
        int discrepancy = 0;
        for (size_t term = 0; term <= degree; ++term)
            discrepancy ^= multiply(locator[term], syndromes[step - term]);
        if (!discrepancy) continue;
        const int scale = multiply(discrepancy, power_[order_ - log_[previous_discrepancy]]);
        const std::vector<int> before = locator;
        for (size_t term = gap; term < locator.size(); ++term)
            locator[term] ^= multiply(scale, previous[term - gap]);
        if (2 * degree > step) continue;
        degree = step + 1 - degree;
        previous = before;
        previous_discrepancy = discrepancy;
        gap = 0;
    }
    locator.resize(degree + 1);
    return locator;
}

std::optional<int> Bch::correct(Span<uint8_t> codeword) const {
    const int parity_bits = code_.k_ldpc - code_.k_bch;
    const Remainder remainder = remainder_of(codeword);
    if (remainder == Remainder{}) return 0;

    std::vector<int> syndromes(2 * code_.correctable());
    for (int bit = 0; bit < parity_bits; ++bit) {
        if (!(remainder[bit / 64] >> (63 - bit % 64) & 1)) continue;
        for (size_t root = 0; root < syndromes.size(); ++root)
            syndromes[root] ^= power_[(root + 1) * (parity_bits - 1 - bit)];
    }
    const std::vector<int> locator = error_locator(syndromes);
    const int errors = locator.size() - 1;
    if (errors > code_.correctable()) return std::nullopt;

    // Chien's search: each term's logarithm falls by its degree from one position to the next.
    std::vector<std::pair<int, int>> terms;
    for (int degree = 1; degree <= errors; ++degree) {
        if (locator[degree]) terms.emplace_back(log_[locator[degree]], degree);
    }
    std::vector<int> positions;
    for (int bit = code_.k_ldpc - 1; bit >= 0; --bit) {
        int sum = 1;
        for (auto& [logarithm, degree] : terms) {
            sum ^= power_[logarithm];
            logarithm += logarithm < degree ? order_ - degree : -degree;
        }
        if (!sum) positions.push_back(bit);
    }
    if (static_cast<int>(positions.size()) != errors) return std::nullopt;
    for (int bit : positions) flip_bit(codeword.data(), bit);
    return errors;
}

}  // namespace gr::t2mimo
