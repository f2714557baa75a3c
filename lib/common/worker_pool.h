// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::t2mimo {

/// Runs batches of independent tasks, oldest first. A thread that waits for a batch helps.
class WorkerPool {
public:
    class Batch;
    using Ticket = std::shared_ptr<Batch>;

    /// `threads` counts the caller: with 1, start() does the work itself. 0 is one for each core.
    explicit WorkerPool(int threads);
    ~WorkerPool();

    int threads() const { return workers_.size() + 1; }

    /// Has task(0) to task(count - 1) run. Wait for the ticket before what they use goes away.
    Ticket start(int count, std::function<void(int)> task);
    bool done(const Ticket& ticket) const;
    /// Throws what a task of the batch threw.
    void wait(const Ticket& ticket);

    /// A part's own tables and buffers cost more than splitting a frame further would gain.
    int parts() const { return std::min(threads(), 4); }
    /// Cuts `count` items into up to parts() stretches, and has them done before other batches.
    void share(int count, const std::function<void(int part, int first, int end)>& task);

private:
    Ticket enqueue(int count, std::function<void(int)> task, bool urgent);
    void run_next(std::unique_lock<std::mutex>& lock);

    mutable std::mutex mutex_;
    std::condition_variable work_added_, batch_done_;
    std::deque<Ticket> queue_;
    bool stopping_ = false;
    std::vector<std::thread> workers_;
};

}  // namespace gr::t2mimo
