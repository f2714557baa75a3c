// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/frontend/antenna_input.h"

#include "common/stage_clock.h"

namespace gr::t2mimo {

static_assert(Conditioner::chunk_size == SampleStore::longest_read);

size_t AntennaInput::push(Span<const Complex> samples, int64_t wanted) {
    size_t taken = 0;
    while (taken < samples.size() && store_.end() < wanted && !ended_) {
        const size_t count =
            std::min<size_t>(samples.size() - taken, Conditioner::chunk_size - filled_);
        std::copy_n(&samples[taken], count, store_.room() + filled_);
        taken += count;
        filled_ += count;
        if (filled_ == Conditioner::chunk_size) commit();
    }
    return taken;
}

void AntennaInput::end() {
    if (filled_) commit();
    ended_ = true;
}

void AntennaInput::commit() {
    lap("input");
    conditioner_.process(store_.room(), filled_);
    lap("conditioner");
    store_.commit(filled_);
    filled_ = 0;
}

}  // namespace gr::t2mimo
