// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/sample_io.h>

#include <atomic>
#include <cmath>

#include "blocks/endpoint.h"
#include "common/text.h"
#include "io/sample_format.h"

namespace gr::t2mimo {

namespace {

constexpr int buffer_samples = (1 << 20) / sizeof(Complex);

class SampleSource : public Endpoint<sample_source> {
public:
    SampleSource(int fd, const SampleFormat& format, int channels, int64_t limit)
        : Endpoint("sample_source", fd, 0, channels, sizeof(Complex)),
          format_(format),
          limit_(limit < 0 ? UINT64_MAX : limit) {
        for (int port = 0; port < channels; ++port) set_min_output_buffer(port, buffer_samples);
    }

    uint64_t samples() const override { return samples_; }

private:
    int transfer(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override {
        const size_t wanted = std::min<uint64_t>(room, limit_ - samples_) * format_.stride();
        if (!wanted) return WORK_DONE;
        if (!format_.native() && bytes_.size() < wanted) bytes_.resize(wanted);
        uint8_t* bytes = format_.native() ? static_cast<uint8_t*>(outputs[0]) : bytes_.data();
        std::copy(partial_.begin(), partial_.end(), bytes);
        const auto got = file_.read({bytes + partial_.size(), wanted - partial_.size()});
        if (!got) return WORK_DONE;

        const size_t filled = partial_.size() + *got, count = filled / format_.stride();
        partial_.assign(bytes + count * format_.stride(), bytes + filled);
        for (size_t port = 0; !format_.native() && port < outputs.size(); ++port) {
            format_.decode(bytes, port, {static_cast<Complex*>(outputs[port]), count});
        }
        samples_ += count;
        return count;
    }

    SampleFormat format_;
    uint64_t limit_;
    std::vector<uint8_t> bytes_, partial_;  ///< A pipe may deliver part of a sample.
    std::atomic<uint64_t> samples_ = 0;
};

class SampleSink : public Endpoint<sample_sink> {
public:
    SampleSink(int fd, const SampleFormat& format, int channels, float scale, float peak)
        : Endpoint("sample_sink", fd, channels, 0, sizeof(Complex)),
          format_(format),
          scale_(scale),
          peak_(peak) {
        require(format.writable(), "only cf32, cs32, cs16, cs8 and cu8 can be written");
        require(std::isfinite(scale), "the scale must be finite, not ", scale);
        require(peak > 0 && peak <= 1, "the peak must be above 0 and at most 1, not ", peak);
    }

    uint64_t samples() const override { return samples_; }
    uint64_t clipped() const override { return clipped_; }

private:
    int transfer(int offered, gr_vector_const_void_star& inputs, gr_vector_void_star&) override {
        const size_t count = std::min(offered, buffer_samples), size = count * format_.stride();
        auto bytes = static_cast<const uint8_t*>(inputs[0]);
        if (!format_.native() || scale_ != 1) {
            if (bytes_.size() < size) bytes_.resize(size);
            for (size_t port = 0; port < inputs.size(); ++port) {
                clipped_ += format_.encode({static_cast<const Complex*>(inputs[port]), count},
                                           scale_, peak_, port, bytes_.data());
            }
            bytes = bytes_.data();
        }
        if (write({bytes, size})) samples_ += count;
        return count;
    }

    SampleFormat format_;
    float scale_, peak_;
    std::vector<uint8_t> bytes_;
    std::atomic<uint64_t> samples_ = 0, clipped_ = 0;
};

}  // namespace

sample_source::sptr sample_source::make(int fd, const std::string& format, int channels,
                                        int64_t limit) {
    return gnuradio::make_block_sptr<SampleSource>(fd, SampleFormat(format, channels), channels,
                                                   limit);
}

sample_sink::sptr sample_sink::make(int fd, const std::string& format, int channels, float scale,
                                    float peak) {
    return gnuradio::make_block_sptr<SampleSink>(fd, SampleFormat(format, channels), channels,
                                                 scale, peak);
}

}  // namespace gr::t2mimo
