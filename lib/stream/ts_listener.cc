// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/ts_listener.h"

#include "common/wall_clock.h"
#include "stream/ts_rtp.h"

namespace gr::t2mimo::ts {

namespace {

constexpr size_t max_datagram = 1 << 16, max_queued = 16 << 20;
/// What a socket's buffer may hold at the close. A sender cannot keep us reading beyond that.
constexpr int max_last_datagrams = 4096;

}  // namespace

Listener::Listener(Descriptor socket) : thread_(&Listener::listen, this, socket) {}

Listener::~Listener() { close(); }

void Listener::close() {
    closing_ = true;
    if (thread_.joinable()) thread_.join();
}

void Listener::listen(Descriptor socket) try {
    std::vector<uint8_t> datagram(max_datagram), payload;
    RtpReader rtp;
    uint64_t overflows = 0;
    for (int left = max_last_datagrams; left;) {
        const bool closing = closing_;
        const size_t size =
            socket.read(datagram, closing ? 0 : Descriptor::patience_ms).value_or(0);
        if (closing) left = size ? left - 1 : 0;
        payload.clear();
        rtp.push({datagram.data(), size}, wall_clock(), payload);
        if (!left) rtp.flush(payload);
        const std::lock_guard lock(mutex_);
        if (bytes_.size() + payload.size() > max_queued) {
            ++overflows;
        } else {
            bytes_.insert(bytes_.end(), payload.begin(), payload.end());
        }
        lost_ = rtp.lost() + overflows;
        arrived_.notify_one();
    }
} catch (const std::exception&) {
    const std::lock_guard lock(mutex_);
    failure_ = std::current_exception();
}

void Listener::take(std::vector<uint8_t>& bytes, int wait_ms) {
    std::unique_lock lock(mutex_);
    arrived_.wait_for(lock, std::chrono::milliseconds(wait_ms), [&] { return !bytes_.empty(); });
    if (failure_) std::rethrow_exception(failure_);
    bytes.clear();
    bytes.swap(bytes_);
}

}  // namespace gr::t2mimo::ts
