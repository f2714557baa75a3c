// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/frontend/sample_store.h"

#include <algorithm>

#include "common/huge_pages.h"
#include "rx/frontend/kernels.h"

namespace gr::t2mimo {

SampleStore::SampleStore()
    : ring_(static_cast<Complex*>(std::calloc(capacity + 2 * longest_read, sizeof(Complex)))),
      scratch_(ring_.get() + capacity) {
    if (!ring_) throw std::bad_alloc();
    prefer_huge_pages(ring_.get(), capacity * sizeof(Complex));
}

void SampleStore::commit(int count) { end_ += count; }

const Complex* SampleStore::read(int64_t position, int count, Complex* scratch) const {
    if (position >= begin() && position + count <= end_ && position % capacity + count <= capacity)
        return ring_.get() + position % capacity;
    for (int64_t at = position; at < position + count; ++at)
        scratch[at - position] = at >= begin() && at < end_ ? ring_.get()[at % capacity] : 0;
    return scratch;
}

double SampleStore::power(int64_t position, int64_t count) const {
    constexpr int pieces = 64, length = 256;
    double energy = 0;
    for (int piece = 0; piece < pieces; ++piece)
        energy +=
            moments({read(position + (count - length) * piece / (pieces - 1), length), length})
                .energy;
    return energy / (pieces * length);
}

}  // namespace gr::t2mimo
