// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

#include "io/descriptor.h"

namespace gr::t2mimo::ts {

/// Empties a UDP socket in a thread of its own. A transmitter takes a frame's worth of packets
/// and then none for a while, and the system's buffer is too small to bridge that.
class Listener {
public:
    explicit Listener(Descriptor socket);
    ~Listener();

    /// Replaces `bytes` with the transport stream that has come, waiting a while for the first.
    void take(std::vector<uint8_t>& bytes, int wait_ms);

    /// Reads what has already arrived, and no more. take() then gives the rest.
    void close();

    uint64_t lost_datagrams() const { return lost_; }

private:
    void listen(Descriptor socket);

    std::mutex mutex_;
    std::condition_variable arrived_;
    std::vector<uint8_t> bytes_;
    std::exception_ptr failure_;
    std::atomic<uint64_t> lost_ = 0;
    std::atomic<bool> closing_ = false;
    std::thread thread_;
};

}  // namespace gr::t2mimo::ts
