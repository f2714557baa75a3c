// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/overflow_counter.h"

#include <gnuradio/io_signature.h>

#include <atomic>
#include <cmath>
#include <optional>

namespace gr::t2mimo {

namespace {

// Both sources tag their first sample and the one after an overflow, but also after retuning.
// Time stamps tell the two apart; without them, an unchanged frequency means an overflow.
class OverflowCounter : public overflow_counter {
public:
    explicit OverflowCounter(double rate)
        : overflow_counter("overflow_counter", gr::io_signature::make(1, 1, sizeof(gr_complex)),
                           gr::io_signature::make(0, 0, 0)),
          rate_(rate) {}

    uint64_t overflows() const override { return overflows_; }

    int work(int count, gr_vector_const_void_star&, gr_vector_void_star&) override {
        get_tags_in_window(tags_, 0, 0, count, time_key_);
        for (const auto& tag : tags_) {
            const long double time = pmt::to_uint64(pmt::tuple_ref(tag.value, 0)) +
                                     (long double)pmt::to_double(pmt::tuple_ref(tag.value, 1));
            const long double lost = time * rate_ - tag.offset;
            if (lost_ && std::abs(lost - *lost_) > least_gap) ++overflows_;
            lost_ = lost;
        }
        if (lost_) return count;
        get_tags_in_window(tags_, 0, 0, count, frequency_key_);
        for (const auto& tag : tags_) {
            if (frequency_ == pmt::to_double(tag.value)) ++overflows_;
            frequency_ = pmt::to_double(tag.value);
        }
        return count;
    }

private:
    static constexpr int least_gap = 16;  // Samples: above rounding, below any packet.
    const pmt::pmt_t time_key_ = pmt::intern("rx_time"), frequency_key_ = pmt::intern("rx_freq");
    double rate_;
    std::vector<gr::tag_t> tags_;
    std::optional<long double> lost_;
    std::optional<double> frequency_;
    std::atomic<uint64_t> overflows_{0};
};

}  // namespace

overflow_counter::sptr overflow_counter::make(double rate) {
    return gnuradio::make_block_sptr<OverflowCounter>(rate);
}

}  // namespace gr::t2mimo
