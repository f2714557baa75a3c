// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sys/mman.h>

#include "common/buffer.h"

namespace gr::t2mimo {

/// Sizes a buffer that is read or written in strides, on huge pages where the system has them:
/// with small ones, nearly every access would miss the address cache.
template <class T>
void resize_on_huge_pages(Buffer<T>& buffer, size_t count) {
    if (count > buffer.capacity()) {
        buffer = Buffer<T>();
        buffer.reserve(count);
#ifdef MADV_HUGEPAGE
        constexpr size_t page = 2 << 20;
        const auto start = reinterpret_cast<uintptr_t>(buffer.data());
        const uintptr_t first = (start + page - 1) / page * page,
                        end = (start + count * sizeof(T)) / page * page;
        if (first < end) madvise(reinterpret_cast<void*>(first), end - first, MADV_HUGEPAGE);
#endif
    }
    buffer.resize(count);
}

}  // namespace gr::t2mimo
