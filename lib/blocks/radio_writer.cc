// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/radio_writer.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <optional>

#include "common/wall_clock.h"
#include "dsp/limiter.h"

namespace gr::t2mimo {

class radio_writer::Queue : public DriverThread {
public:
    Queue(gr::block_sptr driver, const RadioSettings& settings, std::shared_ptr<RadioFault> fault,
          const SendingSettings& sending)
        : DriverThread(std::move(driver), settings, std::move(fault)),
          sending_(sending),
          silence_(chunk_) {}

    /// Returns how many samples were taken, which is 0 after a brief wait, or WORK_DONE.
    int give(int count, const gr_vector_const_void_star& inputs) {
        Lock lock(mutex_);
        watch();
        if (over()) return WORK_DONE;
        if (queued_ >= settings_.queue) {
            wait(lock);
            return 0;
        }
        lock.unlock();
        count = std::min(count, chunk_);
        Samples piece;
        for (const void* input : inputs) {
            clipped += scale_and_limit({static_cast<const gr_complex*>(input), size_t(count)},
                                       sending_.scale, piece.emplace_back(count).data());
        }
        samples += count;
        lock.lock();
        // A live input comes no faster than it is sent, so its reserve is built up now or never.
        if (samples == uint64_t(count)) {
            begin_at_ = wall_clock() + std::min(settings_.queue / settings_.rate / 2, reserve);
        }
        pieces_.push_back(std::move(piece));
        queued_ += count;
        changed_.notify_all();
        return count;
    }

    /// Returns when the radio has sent all that is queued, or the flowgraph is stopped.
    void finish() {
        Lock lock(mutex_);
        is_complete_ = true;
        changed_.notify_all();
        while (!over() && !is_sent() && !boost::this_thread::interruption_requested()) wait(lock);
    }

    void start_at(double time) {
        const Lock lock(mutex_);
        start_time_ = time;
        changed_.notify_all();
    }

    std::atomic<uint64_t> samples{0}, taken{0}, clipped{0}, underflows{0};

private:
    static constexpr double reserve = 0.1;  // Seconds of jitter that a live input may have.
    static constexpr double slack = 0.05;   // Seconds that the clock alone cannot be sure of.
    static constexpr double slowest_clock = 2e-4;  // How far a radio's crystal may lag ours.

    void reset() override {
        lead_in_ = sending_.lead_in;
        tail_ = sending_.tail;
        is_complete_ = has_begun_ = false;
        is_waiting_ = sending_.timed;
        start_time_.reset();
    }

    // Silence goes on until the signal's last sample is due, however much the driver holds.
    bool is_sent() const { return pieces_.empty() && tail_ <= 0 && wall_clock() > signal_end_; }

    void pump(Lock& lock) override {
        if (is_waiting_) {
            if (!start_time_) return wait(lock);
            const double whole = std::floor(*start_time_);
            tag_next(
                pmt::intern("tx_time"),
                pmt::make_tuple(pmt::from_uint64(whole), pmt::from_double(*start_time_ - whole)));
            is_waiting_ = false;
        } else if (lead_in_ > 0) {
            lead_in_ -= send_silence(lock, lead_in_);
        } else if (!is_complete_ && wall_clock() < begin_at_) {
            changed_.wait_for(lock, std::chrono::milliseconds(1));
        } else if (!pieces_.empty()) {
            send_signal(lock);
        } else if (is_complete_ && !is_sent()) {
            tail_ -= send_silence(lock, tail_ > 0 ? tail_ : chunk_);
            if (tail_ <= 0) changed_.notify_all();
        } else {
            wait(lock);
        }
    }

    int send_silence(Lock& lock, int64_t most) {
        const gr_vector_void_star buffers(settings_.channels, silence_.data());
        const int count = transfer(lock, buffers, std::min<int64_t>(most, chunk_));
        note_sent(count, 0);
        return count;
    }

    void send_signal(Lock& lock) {
        Samples& piece = pieces_.front();
        gr_vector_void_star buffers;
        for (auto& channel : piece) buffers.push_back(channel.data() + front_sent_);
        const int count = transfer(lock, buffers, piece[0].size() - front_sent_);
        if (!count) return;
        // Running dry before the signal begins costs nothing.
        if (note_sent(count, has_begun_ ? slack : 0) && has_begun_) ++underflows;
        has_begun_ = true;
        signal_end_ = dry_at_;
        queued_ -= count;
        taken += count;
        if ((front_sent_ += count) == piece[0].size()) {
            pieces_.pop_front();
            front_sent_ = 0;
        }
        changed_.notify_all();
    }

    /// Returns whether the radio had been dry for longer than `allowed` before these samples.
    bool note_sent(int count, double allowed) {
        const double now = wall_clock();
        const bool was_dry = now > dry_at_ + allowed;
        if (was_dry) dry_at_ = now;
        dry_at_ += (1 + slowest_clock) * count / settings_.rate;
        // Only the allowance for a slow crystal can put it this far ahead.
        dry_at_ = std::min(dry_at_, now + std::max(settings_.held / settings_.rate, 1.));
        return was_dry;
    }

    const SendingSettings sending_;
    std::vector<gr_complex> silence_;
    std::deque<Samples> pieces_;
    size_t front_sent_ = 0;
    int64_t queued_ = 0, lead_in_ = 0, tail_ = 0;
    std::optional<double> start_time_;
    double dry_at_ = 0, signal_end_ = 0;  ///< When the radio will have sent all, and the signal.
    double begin_at_ = 0;
    bool is_waiting_ = false, has_begun_ = false, is_complete_ = false;
};

radio_writer::radio_writer(gr::block_sptr driver, const RadioSettings& settings,
                           std::shared_ptr<RadioFault> fault, const SendingSettings& sending)
    : sync_block("radio_writer",
                 gr::io_signature::make(settings.channels, settings.channels, sizeof(gr_complex)),
                 gr::io_signature::make(0, 0, 0)),
      queue_(std::make_shared<Queue>(driver, settings, std::move(fault), sending)),
      has_reports_(driver->has_msg_port(reports_)) {
    message_port_register_in(reports_);
    set_msg_handler(reports_, [this](const pmt::pmt_t& message) { count_report(message); });
}

void radio_writer::start_at(double time) { queue_->start_at(time); }
uint64_t radio_writer::samples() const { return queue_->samples; }
uint64_t radio_writer::taken() const { return queue_->taken; }
uint64_t radio_writer::clipped() const { return queue_->clipped; }
uint64_t radio_writer::underflows() const { return has_reports_ ? reported_ : queue_->underflows; }
void radio_writer::join() { queue_->join(); }

void radio_writer::count_report(const pmt::pmt_t& message) {
    const auto events = pmt::dict_ref(pmt::cdr(message), pmt::intern("event_code"), pmt::PMT_NIL);
    const auto names = {"underflow", "underflow_in_packet", "time_error"};
    reported_ += std::any_of(names.begin(), names.end(), [&](const char* name) {
        return pmt::list_has(events, pmt::intern(name));
    });
}

bool radio_writer::start() {
    if (has_reports_) queue_->block()->message_port_sub(reports_, pmt::cons(alias_pmt(), reports_));
    queue_->start();
    return true;
}

bool radio_writer::stop() {
    // The input has ended, as opposed to the flowgraph being stopped.
    if (detail() && detail()->done()) queue_->finish();
    if (has_reports_) {
        queue_->block()->message_port_unsub(reports_, pmt::cons(alias_pmt(), reports_));
        while (const pmt::pmt_t message = delete_head_nowait(reports_)) count_report(message);
    }
    queue_->stop();
    return true;
}

int radio_writer::work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) {
    return queue_->give(count, inputs);
}

}  // namespace gr::t2mimo
