// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/ts_listener.h"

#include "stream/ts_rtp.h"

namespace gr::t2mimo::ts {

namespace {

constexpr size_t max_datagram = 1 << 16, max_queued = 16 << 20;

}  // namespace

Listener::Listener(Descriptor socket) : thread_(&Listener::listen, this, socket) {}

Listener::~Listener() {
    closing_ = true;
    thread_.join();
}

void Listener::listen(Descriptor socket) try {
    std::vector<uint8_t> datagram(max_datagram);
    RtpReader rtp;
    uint64_t overflows = 0;
    while (!closing_) {
        const auto payload = rtp.payload({datagram.data(), socket.read(datagram).value_or(0)});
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
