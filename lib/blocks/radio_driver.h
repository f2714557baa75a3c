// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/thread/thread.h>

#include <atomic>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

namespace gr::t2mimo {

/// The first thing that went wrong with a radio. The two units of a pair share one, and so end
/// together.
class RadioFault {
public:
    /// Returns whether this was the first.
    bool report(const std::string& reason);
    std::string reason() const;
    bool happened() const { return happened_; }

private:
    mutable std::mutex mutex_;
    std::string reason_;
    std::atomic<bool> happened_{false};
};

struct RadioSettings {
    int channels;
    double rate;
    int64_t queue;    ///< How many samples may wait between the flowgraph and the driver.
    int64_t held;     ///< The most samples that the driver and the radio hold.
    double patience;  ///< Seconds without progress after which the radio counts as dead.
};

/// Runs a driver's block, such as gr-soapy's or gr-uhd's, on a thread of ours and not in the
/// flowgraph. The scheduler hangs if a block throws on starting or never returns, aborts if it
/// throws on stopping, and retries time-outs for ever; here each of these becomes a RadioFault.
class DriverThread : public std::enable_shared_from_this<DriverThread> {
public:
    DriverThread(gr::block_sptr block, const RadioSettings& settings,
                 std::shared_ptr<RadioFault> fault);
    virtual ~DriverThread() = default;

    /// Returns when the driver has started or failed.
    void start();
    /// Returns when the driver has stopped, or has been given up as stuck.
    void stop();
    /// Waits for another thread's call of stop().
    void join();

    const gr::block_sptr& block() const { return block_; }
    const RadioFault& fault() const { return *fault_; }

protected:
    using Lock = std::unique_lock<std::mutex>;
    using Samples = std::vector<std::vector<gr_complex>>;  ///< By channel.

    /// Prepares for a run.
    virtual void reset() = 0;
    /// One exchange with the driver, or one wait for the flowgraph. Called with the lock held.
    virtual void pump(Lock& lock) = 0;

    /// Offers the block `count` items at each of `buffers`, with the lock released meanwhile.
    /// Returns how many it gave or took; `tags` gets those that it put on the first of them.
    int transfer(Lock& lock, gr_vector_void_star buffers, int count,
                 std::vector<std::vector<gr::tag_t>>* tags = nullptr);
    /// Puts a tag on the next sample that a transmitting block takes.
    void tag_next(const pmt::pmt_t& key, const pmt::pmt_t& value);
    /// Waits briefly for the other thread, and keeps an eye on the driver.
    void wait(Lock& lock);
    void watch();
    bool running() const { return running_; }
    bool over() const { return stopping_ || ended_ || fault_->happened(); }

    const RadioSettings settings_;
    const int chunk_;  ///< Samples in one exchange: about 4 ms.
    mutable std::mutex mutex_;
    std::condition_variable changed_;

private:
    class Complaints;
    void run();
    template <class Action>
    bool attempt(const char* failure, Action action);
    void fail(const std::string& reason);
    bool await(Lock& lock, const bool& flag, double seconds);

    const gr::block_sptr block_;
    const bool transmits_;
    const std::shared_ptr<RadioFault> fault_;
    const std::shared_ptr<Complaints> complaints_;
    gr::logger logger_{"radio"};
    std::vector<gr::buffer_sptr> buffers_;  ///< They carry the block's tags, but no samples.
    gr::thread::thread thread_;
    bool started_ = false, stopping_ = false, ended_ = false, exited_ = true, running_ = false;
    bool expecting_ = false, has_moved_ = false;
    double idle_ = 0, watched_at_ = 0;
};

}  // namespace gr::t2mimo
