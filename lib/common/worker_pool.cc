// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/worker_pool.h"

#include <utility>

namespace gr::t2mimo {

class WorkerPool::Batch {
public:
    std::function<void(int)> task;
    int count = 0, started = 0, finished = 0;
    std::exception_ptr failure;
};

WorkerPool::WorkerPool(int threads) {
    if (!threads) threads = std::thread::hardware_concurrency();
    for (int worker = 1; worker < threads; ++worker) {
        workers_.emplace_back([this] {
            std::unique_lock lock(mutex_);
            for (;;) {
                work_added_.wait(lock, [this] { return stopping_ || !queue_.empty(); });
                if (stopping_) return;
                run_next(lock);
            }
        });
    }
}

WorkerPool::~WorkerPool() {
    {
        const std::lock_guard lock(mutex_);
        stopping_ = true;
    }
    work_added_.notify_all();
    for (std::thread& worker : workers_) worker.join();
}

WorkerPool::Ticket WorkerPool::start(int count, std::function<void(int)> task) {
    return enqueue(count, std::move(task), false);
}

void WorkerPool::share(int count, const std::function<void(int, int, int)>& task) {
    const int stretches = std::min(parts(), count);
    const auto run = [&](int part) {
        task(part, count * part / stretches, count * (part + 1) / stretches);
    };
    if (stretches == 1) return run(0);
    wait(enqueue(stretches, run, true));
}

WorkerPool::Ticket WorkerPool::enqueue(int count, std::function<void(int)> task, bool urgent) {
    const auto batch = std::make_shared<Batch>();
    batch->task = std::move(task);
    batch->count = count;
    std::unique_lock lock(mutex_);
    if (count) queue_.insert(urgent ? queue_.begin() : queue_.end(), batch);
    work_added_.notify_all();
    while (workers_.empty() && !queue_.empty()) run_next(lock);
    return batch;
}

bool WorkerPool::done(const Ticket& ticket) const {
    const std::lock_guard lock(mutex_);
    return ticket->finished == ticket->count;
}

void WorkerPool::wait(const Ticket& ticket) {
    std::unique_lock lock(mutex_);
    while (ticket->finished < ticket->count) {
        if (queue_.empty()) {
            batch_done_.wait(lock);
        } else {
            run_next(lock);
        }
    }
    if (ticket->failure) std::rethrow_exception(std::exchange(ticket->failure, nullptr));
}

void WorkerPool::run_next(std::unique_lock<std::mutex>& lock) {
    const Ticket batch = queue_.front();
    const int index = batch->started++;
    if (batch->started == batch->count) queue_.pop_front();
    lock.unlock();
    std::exception_ptr failure;
    try {
        batch->task(index);
    } catch (...) {
        failure = std::current_exception();
    }
    lock.lock();
    if (failure) batch->failure = failure;
    if (++batch->finished == batch->count) batch_done_.notify_all();
}

}  // namespace gr::t2mimo
