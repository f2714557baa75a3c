// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sys/mman.h>

#include "common/buffer.h"

namespace gr::t2mimo {

/// Asks for huge pages, where the system has them. They take far fewer faults to fill, and with
/// small ones nearly every access in strides would miss the address cache.
inline void prefer_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
    constexpr size_t page = 2 << 20;
    const auto start = reinterpret_cast<uintptr_t>(memory);
    const uintptr_t first = (start + page - 1) / page * page, end = (start + bytes) / page * page;
    if (first < end) madvise(reinterpret_cast<void*>(first), end - first, MADV_HUGEPAGE);
#endif
}

template <class T>
void resize_on_huge_pages(Buffer<T>& buffer, size_t count) {
    if (count > buffer.capacity()) {
        buffer = Buffer<T>();
        buffer.reserve(count);
        prefer_huge_pages(buffer.data(), count * sizeof(T));
    }
    buffer.resize(count);
}

}  // namespace gr::t2mimo
