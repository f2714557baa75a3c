// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/radio_driver.h"

#include <dlfcn.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <spdlog/sinks/base_sink.h>

#include <algorithm>
#include <cstdio>
#include <limits>
#include <thread>
#include <typeinfo>

#include "common/text.h"
#include "common/wall_clock.h"

namespace gr::t2mimo {

namespace {

constexpr int largest_exchange = 1 << 15;
constexpr std::chrono::milliseconds driver_tick{50};
constexpr double start_patience = 8;  // Seconds. A LimeSDR calibrates itself as it starts.

// A SoapySDR module gives its reason for not starting only to SoapySDR's log, since gr-soapy
// ignores the result of activateStream.
class SoapyLog {
public:
    // The library is found through the block, so that a USRP's owner need not have it.
    static void listen(const gr::block& block) {
        Dl_info place;
        if (!dladdr(&typeid(block), &place)) return;
        void* library = dlopen(place.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
        if (void* found = library ? dlsym(library, "SoapySDR_registerLogHandler") : nullptr) {
            reinterpret_cast<void (*)(void (*)(int, const char*))>(found)(note);
        }
    }

    /// The first error since the last call.
    static std::string take() {
        const std::lock_guard lock(mutex_);
        return std::exchange(error_, {});
    }

private:
    static void note(int level, const char* message) {
        constexpr int error_level = 3, warning_level = 4;  // Of SoapySDRLogLevel.
        if (level <= warning_level) std::fprintf(stderr, "%s\n", message);
        const std::lock_guard lock(mutex_);
        if (level <= error_level && error_.empty()) error_ = message;
    }

    static inline std::mutex mutex_;
    static inline std::string error_;
};

struct LoggerAccess : gr::block {
    static spdlog::logger& of(gr::block& block) {
        return *(block.*&LoggerAccess::d_logger)->d_logger;
    }
};

// UHD ends the process from a destructor if its radio has gone, so such a block is never freed.
void keep_for_ever(gr::block_sptr block) { new gr::block_sptr(std::move(block)); }

}  // namespace

/// gr-soapy and gr-uhd only log an error of the stream, and do so at every attempt.
class DriverThread::Complaints : public spdlog::sinks::base_sink<std::mutex> {
public:
    std::string take() {
        const std::lock_guard lock(mutex_);
        return std::exchange(latest_, {});
    }

private:
    void sink_it_(const spdlog::details::log_msg& message) override {
        latest_.assign(message.payload.begin(), message.payload.end());
    }
    void flush_() override {}

    std::string latest_;
};

bool RadioFault::report(const std::string& reason) {
    const std::lock_guard lock(mutex_);
    if (happened_) return false;
    reason_ = reason;
    happened_ = true;
    return true;
}

std::string RadioFault::reason() const {
    const std::lock_guard lock(mutex_);
    return reason_;
}

DriverThread::DriverThread(gr::block_sptr block, const RadioSettings& settings,
                           std::shared_ptr<RadioFault> fault)
    : settings_(settings),
      chunk_(std::clamp<double>(settings.rate / 256, 1024, largest_exchange)),
      block_(std::move(block)),
      transmits_(block_ && block_->input_signature()->max_streams()),
      fault_(std::move(fault)),
      complaints_(std::make_shared<Complaints>()) {
    require(block_ && fault_ && settings.channels >= 1 && settings.channels <= 2 &&
                settings.rate > 0 && settings.queue > 0 && settings.held >= 0,
            "a radio needs a driver, one or two channels, a positive rate and a queue");
    const int channels = settings.channels;
    const auto detail = gr::make_block_detail(transmits_ * channels, !transmits_ * channels);
    for (int channel = 0; channel < channels; ++channel) {
        const auto buffer = gr::make_buffer(2 * largest_exchange, sizeof(gr_complex), 1, 1);
        if (transmits_) {
            detail->set_input(channel, gr::buffer_add_reader(buffer, 0));
        } else {
            detail->set_output(channel, buffer);
        }
        buffers_.push_back(buffer);
    }
    block_->set_detail(detail);
    LoggerAccess::of(*block_).sinks() = {complaints_};
    LoggerAccess::of(*block_).set_level(spdlog::level::warn);
    SoapyLog::listen(*block_);
}

void DriverThread::start() {
    Lock lock(mutex_);
    if (fault_->happened()) return;
    started_ = stopping_ = ended_ = exited_ = expecting_ = has_moved_ = false;
    running_ = true;
    reset();
    SoapyLog::take();
    thread_ = gr::thread::thread([self = shared_from_this()] { self->run(); });
    if (!await(lock, started_, start_patience)) fail("cannot start: its driver does not answer");
}

void DriverThread::stop() {
    Lock lock(mutex_);
    stopping_ = true;
    changed_.notify_all();
    thread_.interrupt();
    // A driver that has already failed has had its time.
    const bool exited = await(lock, exited_, fault_->happened() ? 1 : settings_.patience);
    if (exited && thread_.joinable()) {
        const boost::this_thread::disable_interruption undisturbed;
        thread_.join();
    } else if (!exited) {
        fail("cannot stop: its driver does not answer");
        thread_.detach();
    }
    running_ = false;
    changed_.notify_all();
}

void DriverThread::join() {
    Lock lock(mutex_);
    changed_.wait(lock, [this] { return !running_; });
}

// Time is counted in ticks, so that a process that was suspended does not blame its radio.
bool DriverThread::await(Lock& lock, const bool& flag, double seconds) {
    for (auto ticks = std::chrono::duration<double>(seconds) / driver_tick; !flag && ticks > 0;) {
        ticks -= changed_.wait_for(lock, driver_tick) == std::cv_status::timeout;
    }
    return flag;
}

void DriverThread::run() {
    const bool started = attempt("cannot start", [this] { block_->start(); });
    Lock lock(mutex_);
    started_ = true;
    changed_.notify_all();
    attempt("failed", [&] {
        while (!over()) pump(lock);
    });
    if (lock) lock.unlock();
    const boost::this_thread::disable_interruption undisturbed;
    if (!started || !attempt("cannot stop", [this] { block_->stop(); })) keep_for_ever(block_);
    lock.lock();
    exited_ = true;
    changed_.notify_all();
}

template <class Action>
bool DriverThread::attempt(const char* failure, Action action) {
    try {
        action();
        return true;
    } catch (const boost::thread_interrupted&) {
        return true;
    } catch (const std::exception& error) {
        fail(std::string(failure) + ": " + error.what());
    } catch (...) {
        fail(std::string(failure) + ": its driver threw an exception of an unknown type");
    }
    return false;
}

void DriverThread::fail(const std::string& reason) {
    if (fault_->report("the radio " + reason)) logger_.error("the radio {:s}", reason);
}

int DriverThread::transfer(Lock& lock, gr_vector_void_star buffers, int count,
                           std::vector<std::vector<gr::tag_t>>* tags) {
    if (!std::exchange(expecting_, true)) {
        idle_ = 0;
        watched_at_ = wall_clock();
    }
    lock.unlock();
    if (block_->is_set_max_noutput_items()) count = std::min(count, block_->max_noutput_items());
    gr_vector_const_void_star inputs;
    if (transmits_) {
        inputs.assign(buffers.begin(), buffers.end());
        buffers.clear();
    }
    gr_vector_int available(inputs.size(), count);
    const uint64_t taken_before = transmits_ ? block_->nitems_read(0) : 0;
    const int result = block_->general_work(count, available, inputs, buffers);
    const int moved = transmits_ ? block_->nitems_read(0) - taken_before : std::max(result, 0);
    for (size_t channel = 0; tags && moved && channel < buffers_.size(); ++channel) {
        gr::buffer& buffer = *buffers_[channel];
        auto& found = tags->emplace_back();
        for (auto tag = buffer.get_tags_begin(); tag != buffer.get_tags_end(); ++tag) {
            found.push_back(tag->second);
        }
        buffer.prune_tags(std::numeric_limits<uint64_t>::max());
    }
    // A driver that has lost its radio returns at once.
    if (!moved) std::this_thread::sleep_for(std::chrono::milliseconds(1));

    lock.lock();
    if (moved) {
        expecting_ = false;
        has_moved_ = true;
        complaints_->take();
        SoapyLog::take();
    }
    ended_ = result == gr::block::WORK_DONE;
    watch();
    return moved;
}

void DriverThread::tag_next(const pmt::pmt_t& key, const pmt::pmt_t& value) {
    gr::tag_t tag;
    tag.offset = block_->nitems_read(0);
    tag.key = key;
    tag.value = value;
    for (const auto& buffer : buffers_) buffer->add_item_tag(tag);
}

void DriverThread::wait(Lock& lock) {
    changed_.wait_for(lock, driver_tick);
    watch();
}

void DriverThread::watch() {
    constexpr double longest_call = 0.6;  // gr-soapy waits 0.5 s; beyond that we were suspended.
    if (!expecting_ || over()) return;
    const double now = wall_clock();
    idle_ += std::min(now - std::exchange(watched_at_, now), longest_call);
    if (idle_ < settings_.patience) return;
    std::string reason = transmits_ ? "takes no " : "gives no ";
    reason += has_moved_ ? "more samples" : "samples";
    for (const std::string& words : {SoapyLog::take(), complaints_->take()}) {
        if (!words.empty()) reason += ": " + words;
    }
    fail(reason);
}

}  // namespace gr::t2mimo
