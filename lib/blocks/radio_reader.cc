// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/radio_reader.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <deque>

#include "blocks/radio_losses.h"
#include "common/wall_clock.h"

namespace gr::t2mimo {

class LevelMeter {
public:
    void add(const std::vector<gr_complex>& samples, size_t first) {
        for (size_t index = first; index < samples.size(); index += stride) {
            const gr_complex sample = samples[index];
            sum_ += sample;
            energy_ += std::norm(sample);
            clipped_ += (std::abs(sample.real()) > full) + (std::abs(sample.imag()) > full);
            ++count_;
        }
    }

    RadioLevel level(double rate) const {
        if (!count_) return {};
        const double power = energy_ / count_ - std::norm(sum_ / count_);
        return {count_ * stride / rate, std::max(power, 0.), clipped_ / (2 * count_)};
    }

private:
    static constexpr int stride = 7;      // Prime, so that it keeps step with no symbol.
    static constexpr float full = 0.98f;  // Eight bits reach 127/128.
    std::complex<double> sum_;
    double energy_ = 0, clipped_ = 0, count_ = 0;
};

class radio_reader::Queue : public DriverThread {
public:
    Queue(gr::block_sptr driver, const RadioSettings& settings, std::shared_ptr<RadioFault> fault,
          bool silent)
        : DriverThread(std::move(driver), settings, std::move(fault)),
          losses_(settings.rate, silent ? std::optional(settings.held) : std::nullopt),
          meters_(settings.channels),
          scratch_(settings.channels, std::vector<gr_complex>(chunk_)) {}

    /// Returns how many samples were written, which is 0 after a brief wait, or WORK_DONE.
    int take(radio_reader& reader, int room, gr_vector_void_star& outputs) {
        Lock lock(mutex_);
        if (pieces_.empty() && over()) return WORK_DONE;
        if (pieces_.empty()) wait(lock);
        int written = 0;
        while (written < room && !pieces_.empty()) {
            const Piece& piece = pieces_.front();
            const int count = std::min<int64_t>(room - written, piece.length - front_taken_);
            const bool is_gap = piece.samples.empty();
            const int zeros = is_gap ? count : std::clamp<int64_t>(blank_until_ - given_, 0, count);
            for (size_t channel = 0; channel < outputs.size(); ++channel) {
                gr_complex* output = static_cast<gr_complex*>(outputs[channel]) + written;
                std::fill_n(output, zeros, gr_complex());
                if (is_gap) continue;
                std::copy_n(piece.samples[channel].data() + front_taken_ + zeros, count - zeros,
                            output + zeros);
                if (front_taken_) continue;
                for (gr::tag_t tag : piece.tags[channel]) {
                    tag.offset = reader.nitems_written(channel) + written;
                    reader.add_item_tag(channel, tag);
                }
            }
            written += count;
            given_ += count;
            (is_gap ? queued_zeros_ : queued_) -= count;
            if ((front_taken_ += count) == piece.length) {
                pieces_.pop_front();
                front_taken_ = 0;
            }
        }
        if (is_full_ && written) changed_.notify_all();
        return written;
    }

    int64_t note_change(double settling, bool blank) {
        const Lock lock(mutex_);
        if (!running()) return end();
        const int64_t waiting = std::min(losses_.backlog(wall_clock()), settings_.held);
        fresh_from_ = std::max(fresh_from_, end() + waiting + int64_t(settling * settings_.rate));
        if (blank) blank_until_ = fresh_from_;
        meters_.assign(meters_.size(), {});
        return fresh_from_;
    }

    RadioLevel take_level(double least_seconds) {
        const Lock lock(mutex_);
        RadioLevel loudest;
        if (meters_[0].level(settings_.rate).seconds < least_seconds) return loudest;
        for (LevelMeter& meter : meters_) {
            const RadioLevel level = std::exchange(meter, {}).level(settings_.rate);
            if (level.power >= loudest.power) loudest = level;
        }
        return loudest;
    }

    LossCount losses() const {
        const Lock lock(mutex_);
        return losses_;
    }

    int64_t given() const {
        const Lock lock(mutex_);
        return given_;
    }

private:
    struct Piece {
        int64_t length;
        Samples samples;  ///< Empty for a gap.
        std::vector<std::vector<gr::tag_t>> tags;
    };

    int64_t end() const { return given_ + queued_ + queued_zeros_; }

    void reset() override { losses_.restart(); }

    void pump(Lock& lock) override {
        // A slow computer does better with a few long gaps than with many short ones.
        is_full_ = queued_ > (is_full_ ? settings_.queue / 2 : settings_.queue);
        if (is_full_) {
            losses_.note_pause();
            return wait(lock);
        }
        gr_vector_void_star buffers;
        for (auto& channel : scratch_) buffers.push_back(channel.data());
        Piece piece{};
        piece.length = transfer(lock, buffers, chunk_, &piece.tags);
        if (!piece.length) return;

        const int64_t gap = losses_.arrive(wall_clock(), piece.length, piece.tags[0]);
        // Zeros take time to decode too, so no more than a second of them may wait.
        if (gap && queued_zeros_ + gap <= settings_.rate) {
            pieces_.push_back({gap, {}, {}});
            queued_zeros_ += gap;
        }
        for (size_t channel = 0; channel < scratch_.size(); ++channel) {
            const auto first = scratch_[channel].begin();
            meters_[channel].add(piece.samples.emplace_back(first, first + piece.length),
                                 std::max<int64_t>(fresh_from_ - end(), 0));
        }
        queued_ += piece.length;
        pieces_.push_back(std::move(piece));
        changed_.notify_all();
    }

    LossCount losses_;
    std::vector<LevelMeter> meters_;
    Samples scratch_;
    std::deque<Piece> pieces_;
    int64_t front_taken_ = 0, queued_ = 0, queued_zeros_ = 0;
    int64_t given_ = 0, fresh_from_ = 0, blank_until_ = 0;  ///< Indices of the output.
    bool is_full_ = false;
};

radio_reader::radio_reader(gr::block_sptr driver, const RadioSettings& settings,
                           std::shared_ptr<RadioFault> fault, bool silent)
    : sync_block("radio_reader", gr::io_signature::make(0, 0, 0),
                 gr::io_signature::make(settings.channels, settings.channels, sizeof(gr_complex))),
      queue_(std::make_shared<Queue>(std::move(driver), settings, std::move(fault), silent)) {
    for (int port = 0; port < settings.channels; ++port) set_min_output_buffer(port, 1 << 17);
}

uint64_t radio_reader::overflows() const { return queue_->losses().overflows(); }
double radio_reader::lost_seconds() const { return queue_->losses().lost_seconds(); }
int64_t radio_reader::samples() const { return queue_->given(); }
RadioLevel radio_reader::take_level(double least_seconds) {
    return queue_->take_level(least_seconds);
}
void radio_reader::join() { queue_->join(); }

int64_t radio_reader::note_change(double settling, bool blank) {
    return queue_->note_change(settling, blank);
}

bool radio_reader::start() {
    queue_->start();
    return true;
}

bool radio_reader::stop() {
    queue_->stop();
    return true;
}

int radio_reader::work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) {
    // The scheduler puts a source that returns nothing to sleep for a quarter of a second.
    for (;;) {
        const int count = queue_->take(*this, room, outputs);
        if (count != 0 || boost::this_thread::interruption_requested()) return count;
        if (detail()->output(0)->done()) return WORK_DONE;
    }
}

}  // namespace gr::t2mimo
