// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/ts_io.h>

#include <chrono>

#include "blocks/endpoint.h"
#include "common/text.h"
#include "stream/ts_reader.h"

namespace gr::t2mimo {

namespace {

using ts::packet_size;

class PacketSource : public Endpoint<packet_source> {
public:
    PacketSource(int fd, bool loop, double bit_rate)
        : Endpoint("packet_source", fd, 0, 1, 1),
          reader_(file_, loop, bit_rate),
          counts_(reader_.counts()) {
        set_output_multiple(packet_size);
        set_min_output_buffer(0, 1 << 20);
    }

    TsCounts counts() const override {
        const std::lock_guard lock(mutex_);
        return counts_;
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
        const auto count = reader_.read({static_cast<ts::Packet*>(outputs[0]), room / packet_size});
        const std::lock_guard lock(mutex_);
        counts_ = reader_.counts();
        return count ? static_cast<int>(*count * packet_size) : WORK_DONE;
    }

    ts::Reader reader_;
    TsCounts counts_;
};

class PacketSink : public Endpoint<packet_sink> {
public:
    PacketSink(int fd, double peak_rate, bool whole_packets)
        : Endpoint("packet_sink", fd, 1, 0, 1),
          peak_rate_(peak_rate),
          unit_(file_.datagrams() ? datagram_size
                : whole_packets   ? packet_size
                                  : 1) {
        require(whole_packets || !file_.datagrams(), "only a transport stream can be sent by UDP");
        require(peak_rate >= 1e5, "the peak rate must be at least 100000 bit/s, not ", peak_rate);
    }

    uint64_t packets() const override { return packets_; }

    bool stop() override try {
        // The last datagram may be short.
        const size_t size = file_.datagrams() ? held_.size() / packet_size * packet_size : 0;
        packets_ += file_.write({held_.data(), size}) / packet_size;
        held_.erase(held_.begin(), held_.begin() + size);
        return true;
    } catch (const std::exception& failure) {
        fail(failure);
        return true;
    }

private:
    using Clock = std::chrono::steady_clock;
    static constexpr size_t datagram_size = 7 * packet_size;

    int transfer(int offered, gr_vector_const_void_star& inputs, gr_vector_void_star&) override {
        const auto bytes = static_cast<const uint8_t*>(inputs[0]);

        const size_t count =
            file_.datagrams() ? std::min<size_t>(offered, unit_ - held_.size()) : offered;
        held_.insert(held_.end(), bytes, bytes + count);
        const size_t size = held_.size() / unit_ * unit_;
        if (size && file_.datagrams()) wait_for_turn();
        if (write({held_.data(), size})) packets_ += size / packet_size;
        held_.erase(held_.begin(), held_.begin() + size);
        return count;
    }

    /// A receiver decodes a megabyte at once, which would overflow a player's socket.
    void wait_for_turn() {
        const std::chrono::duration<double> interval(8 * datagram_size / peak_rate_);
        const auto oversleep = std::chrono::milliseconds(2);
        turn_ = std::max(turn_, Clock::now() - oversleep) +
                std::chrono::duration_cast<Clock::duration>(interval);
        std::this_thread::sleep_until(turn_);
    }

    double peak_rate_;
    size_t unit_;
    std::vector<uint8_t> held_;  ///< Less than a packet or a datagram, between calls.
    Clock::time_point turn_;
    std::atomic<uint64_t> packets_ = 0;
};

}  // namespace

packet_source::sptr packet_source::make(int fd, bool loop, double bit_rate) {
    return gnuradio::make_block_sptr<PacketSource>(fd, loop, bit_rate);
}

packet_sink::sptr packet_sink::make(int fd, double peak_rate, bool whole_packets) {
    return gnuradio::make_block_sptr<PacketSink>(fd, peak_rate, whole_packets);
}

}  // namespace gr::t2mimo
