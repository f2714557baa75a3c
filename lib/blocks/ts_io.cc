// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/ts_io.h>

#include <chrono>

#include "blocks/endpoint.h"
#include "common/text.h"
#include "common/wall_clock.h"
#include "stream/ts_reader.h"
#include "stream/ts_rtp.h"

namespace gr::t2mimo {

namespace {

using ts::packet_size;

Descriptor admitting(Descriptor input, const std::vector<std::string>& senders) {
    require(senders.empty() || input.datagrams(), "only a UDP socket has senders to choose from");
    input.admit_only(senders);
    return input;
}

class PacketSource : public Endpoint<packet_source> {
public:
    PacketSource(int fd, bool loop, double bit_rate, const std::vector<std::string>& senders,
                 double capacity)
        : Endpoint("packet_source", fd, 0, 1, 1),
          reader_(admitting(file_, senders), loop, bit_rate, capacity),
          counts_(reader_.counts()) {
        set_output_multiple(packet_size);
        set_min_output_buffer(0, 1 << 20);
    }

    TsCounts counts() const override {
        const std::lock_guard lock(mutex_);
        return counts_;
    }

    void finish() override { finishing_ = true; }

    void follow(double taken, double lead) override {
        require(taken >= 0 && taken < 1e12 && lead > 0 && lead <= 100,
                "cannot follow with a lead of ", lead, " s after ", taken, " s");
        const std::lock_guard lock(mutex_);
        progress_ = {lead, taken, wall_clock()};
    }

    bool look_ahead() override { return reader_.look_ahead(); }

    std::string_view waiting() const override {
        const auto packets = reader_.waiting();
        return {reinterpret_cast<const char*>(packets.data()), packets.size() * packet_size};
    }

    bool stop() override {
        reader_.rest();
        return true;
    }

private:
    int transfer(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override {
        if (finishing_) reader_.finish();
        if (const std::lock_guard lock(mutex_); progress_)
            reader_.follow(progress_->lead, progress_->taken, progress_->time);
        const auto count = reader_.read({static_cast<ts::Packet*>(outputs[0]), room / packet_size});
        const std::lock_guard lock(mutex_);
        counts_ = reader_.counts();
        if (counts_.late_packets && !std::exchange(warned_, true))
            d_logger->warn("the stream's peaks are too fast for the output, so packets are late");
        return count ? static_cast<int>(*count * packet_size) : WORK_DONE;
    }

    struct Progress {
        double lead, taken, time;
    };

    ts::Reader reader_;
    std::optional<Progress> progress_;
    TsCounts counts_;
    bool warned_ = false;
    std::atomic<bool> finishing_ = false;
};

class PacketSink : public Endpoint<packet_sink> {
public:
    PacketSink(int fd, double peak_rate, bool whole_packets, bool rtp, int datagram_packets)
        : Endpoint("packet_sink", fd, 1, 0, 1),
          peak_rate_(peak_rate),
          unit_(file_.datagrams() ? datagram_packets * packet_size
                : whole_packets   ? packet_size
                                  : 1) {
        require(whole_packets || !file_.datagrams(), "only a transport stream can be sent by UDP");
        require(peak_rate >= 1e5, "the peak rate must be at least 100000 bit/s, not ", peak_rate);
        require(!rtp || file_.datagrams(), "RTP needs a UDP socket");
        require(datagram_packets >= 1 && datagram_packets <= most_packets, "a datagram holds 1 to ",
                most_packets, " packets, not ", datagram_packets);
        if (rtp) rtp_.emplace();
    }

    uint64_t packets() const override { return packets_; }

    bool stop() override try {
        // The last datagram may be short.
        const size_t size = file_.datagrams() ? held_.size() / packet_size * packet_size : 0;
        const auto datagram = wrapped(size);
        // The first try may only collect the refusal of an earlier datagram.
        if (file_.write(datagram) || file_.write(datagram)) packets_ += size / packet_size;
        held_.erase(held_.begin(), held_.begin() + size);
        return true;
    } catch (const std::exception& failure) {
        fail(failure);
        return true;
    }

private:
    using Clock = std::chrono::steady_clock;
    static constexpr int most_packets = 7;  // In an Ethernet frame.

    int transfer(int offered, gr_vector_const_void_star& inputs, gr_vector_void_star&) override {
        const auto bytes = static_cast<const uint8_t*>(inputs[0]);

        const size_t count =
            file_.datagrams() ? std::min<size_t>(offered, unit_ - held_.size()) : offered;
        held_.insert(held_.end(), bytes, bytes + count);
        const size_t size = held_.size() / unit_ * unit_;
        if (size && file_.datagrams()) wait_for_turn();
        if (write(wrapped(size))) packets_ += size / packet_size;
        held_.erase(held_.begin(), held_.begin() + size);
        return count;
    }

    /// The first `size` bytes held, behind an RTP header if one is wanted.
    Span<const uint8_t> wrapped(size_t size) {
        if (!rtp_ || !size) return {held_.data(), size};
        const auto header = rtp_->next_header(wall_clock());
        std::copy_n(held_.begin(), size,
                    std::copy(header.begin(), header.end(), datagram_.begin()));
        return {datagram_.data(), header.size() + size};
    }

    /// A receiver decodes a megabyte at once, which would overflow a player's socket.
    void wait_for_turn() {
        const std::chrono::duration<double> interval(8 * unit_ / peak_rate_);
        const auto oversleep = std::chrono::milliseconds(2);
        turn_ = std::max(turn_, Clock::now() - oversleep) +
                std::chrono::duration_cast<Clock::duration>(interval);
        std::this_thread::sleep_until(turn_);
    }

    double peak_rate_;
    size_t unit_;
    std::vector<uint8_t> held_;  ///< Less than a packet or a datagram, between calls.
    std::optional<ts::RtpWriter> rtp_;
    std::array<uint8_t, ts::rtp_header_size + most_packets * packet_size> datagram_;
    Clock::time_point turn_;
    std::atomic<uint64_t> packets_ = 0;
};

}  // namespace

packet_source::sptr packet_source::make(int fd, bool loop, double bit_rate,
                                        const std::vector<std::string>& senders, double capacity) {
    return gnuradio::make_block_sptr<PacketSource>(fd, loop, bit_rate, senders, capacity);
}

packet_sink::sptr packet_sink::make(int fd, double peak_rate, bool whole_packets, bool rtp,
                                    int datagram_packets) {
    return gnuradio::make_block_sptr<PacketSink>(fd, peak_rate, whole_packets, rtp,
                                                 datagram_packets);
}

}  // namespace gr::t2mimo
