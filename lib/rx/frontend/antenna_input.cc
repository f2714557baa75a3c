// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/frontend/antenna_input.h"

#include <cstring>

#include "common/stage_clock.h"

namespace gr::t2mimo {

static_assert(Conditioner::chunk_size == SampleStore::longest_read);

namespace {

/// For memory that is in no cache of this core, where memcpy waits for each line in turn.
void copy_uncached(Span<const Complex> from, Complex* to) {
    constexpr size_t line = 64 / sizeof(Complex), ahead = 32 * line;
    size_t done = 0;
    for (; done + ahead < from.size(); done += line) {
        __builtin_prefetch(&from[done + ahead]);
        __builtin_prefetch(to + done + ahead, 1);
        std::memcpy(to + done, &from[done], line * sizeof(Complex));
    }
    std::copy(from.begin() + done, from.end(), to + done);
}

}  // namespace

size_t AntennaInput::push(Span<const Complex> samples, int64_t wanted) {
    size_t taken = 0;
    while (taken < samples.size() && store_.end() < wanted && !ended_) {
        const bool full = filled_ == Conditioner::chunk_size;
        const size_t room =
            full ? Conditioner::look_ahead - ahead_.size() : Conditioner::chunk_size - filled_;
        const auto piece = samples.subspan(taken, std::min(samples.size() - taken, room));
        taken += piece.size();
        if (full) {
            ahead_.insert(ahead_.end(), piece.begin(), piece.end());
            if (ahead_.size() == Conditioner::look_ahead) commit();
        } else {
            copy_uncached(piece, store_.room() + filled_);
            filled_ += piece.size();
        }
    }
    return taken;
}

void AntennaInput::end() {
    while (filled_) commit();
    ended_ = true;
}

void AntennaInput::commit() {
    lap("input");
    conditioner_.process({store_.room(), size_t(filled_)}, ahead_);
    lap("conditioner");
    store_.commit(filled_);
    std::copy(ahead_.begin(), ahead_.end(), store_.room());
    filled_ = ahead_.size();
    ahead_.clear();
}

}  // namespace gr::t2mimo
