// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <random>

#include "common/bits.h"

// The parsers of untrusted input. Each target must survive any bytes.

namespace gr::t2mimo {

void fuzz_l1(Span<const uint8_t> bytes);
void fuzz_baseband(Span<const uint8_t> bytes);
void fuzz_eit(Span<const uint8_t> bytes);
void fuzz_t2mi(Span<const uint8_t> bytes);
void fuzz_transport_stream(Span<const uint8_t> bytes);

/// A small one for each kind of frame that we know, and inputs for fuzz_l1 that describe them.
std::vector<Mode> sample_modes();
std::vector<Bytes> l1_seeds();

/// The whole transmitter and receiver, on a whole signal and on a damaged one.
void test_link(const Mode& mode, std::mt19937& random);

inline void check(bool condition, const char* claim) {
    if (condition) return;
    std::fprintf(stderr, "untrue: %s\n", claim);
    std::abort();
}

/// Deals out the input, and zeros once it is used up.
class Dealer {
public:
    explicit Dealer(Span<const uint8_t> bytes) : rest_(bytes) {}
    bool empty() const { return rest_.empty(); }

    Span<const uint8_t> up_to(size_t count) {
        const Span<const uint8_t> part = rest_.first(std::min(count, rest_.size()));
        rest_ = rest_.subspan(part.size());
        return part;
    }
    int byte() { return empty() ? 0 : up_to(1)[0]; }
    int word() {
        const int high = byte();
        return high << 8 | byte();
    }
    /// `given` bytes of input, then zeros up to `size`.
    Bytes padded(size_t given, size_t size) {
        const Span<const uint8_t> part = up_to(std::min(given, size));
        Bytes bytes(part.begin(), part.end());
        bytes.resize(size);
        return bytes;
    }

private:
    Span<const uint8_t> rest_;
};

}  // namespace gr::t2mimo
