// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/channel_settings.h>

#include <vector>

#include "common/span.h"

namespace gr::t2mimo {

/// An equal number of samples for each antenna.
using AntennaSamples = std::vector<std::vector<Complex>>;

/// Multipath and fading between the antennas. It works in blocks at fixed places in the stream,
/// which makes it and all that follows it independent of how the input is cut up.
class Air {
public:
    explicit Air(const ChannelSettings& settings);
    /// Takes other paths. If they have as many rays, each ray goes on from its present phase.
    void change(const ChannelSettings& settings);

    int inputs() const { return inputs_.size(); }
    void push(int input, Span<const Complex> samples);

    /// No more samples will come from this antenna; it is silent while the others go on.
    void end(int input) { inputs_[input].ended = true; }

    /// Whether the next block waits for samples from this antenna.
    bool needs(int input) const;

    /// Whether every input has ended and its last echo has been given out.
    bool finished() const;

    /// Makes the next block for each output, unless it needs samples or has finished.
    bool step(AntennaSamples& out);

private:
    static constexpr int block = 1024;

    struct Input {
        std::vector<Complex> samples;
        int64_t first = 0, count = 0;  ///< The place of samples[0], and how many were pushed.
        bool ended = false;
    };

    /// A path's gain to one output, computed every `stride_` samples and linear in between.
    struct Fader {
        std::vector<std::complex<double>> rays, turns;
        Complex gain;
        void advance();
    };

    int64_t length() const;

    std::vector<ChannelPath> paths_;
    std::vector<Fader> faders_;   ///< By path, then output.
    std::vector<double> phases_;  ///< In turns, of each ray, as if it had kept its shift since 0.
    std::vector<Input> inputs_;
    int ahead_ = 0, behind_ = 0, stride_ = block;
    int64_t position_ = 0;
    std::vector<Complex> filtered_;
};

}  // namespace gr::t2mimo
