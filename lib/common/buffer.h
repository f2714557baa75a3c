// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstddef>
#include <new>
#include <vector>

namespace gr::t2mimo {

template <class T>
struct CacheAligned {
    using value_type = T;
    CacheAligned() = default;
    template <class Other>
    CacheAligned(const CacheAligned<Other>&) {}

    // One vector of slack, so that a kernel may read or write a whole one at the end.
    T* allocate(size_t count) {
        void* memory = ::operator new(count * sizeof(T) + slack, std::align_val_t(64));
        std::fill_n(static_cast<char*>(memory) + count * sizeof(T), slack, 0);
        return static_cast<T*>(memory);
    }
    void deallocate(T* items, size_t) { ::operator delete(items, std::align_val_t(64)); }
    bool operator==(const CacheAligned&) const { return true; }
    bool operator!=(const CacheAligned&) const { return false; }

    static constexpr size_t slack = 256;
};

/// Memory for SIMD kernels: aligned to a cache line, and with room to overrun by one vector.
template <class T>
using Buffer = std::vector<T, CacheAligned<T>>;

constexpr int round_up(int value, int multiple) {
    return (value + multiple - 1) / multiple * multiple;
}

}  // namespace gr::t2mimo
