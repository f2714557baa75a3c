// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <deque>

#include "rx/estimation/branch.h"

namespace gr::t2mimo {

/// What a frame tells of the way it came. Values that it cannot tell are NaN.
struct SignalQuality {
    double level = NAN;         ///< The input's mean power.
    double snr = NAN;           ///< C/N in the occupied band, as a ratio.
    double doppler = NAN;       ///< In cycles per sample.
    double delay_spread = NAN;  ///< In samples.
};

/// The channel and noise on every carrier of one symbol, for people to look at.
struct ChannelSnapshot {
    int receive_antennas = 0, transmit_antennas = 0, carriers = 0, fft = 0;
    std::vector<Complex> channel;  ///< By receive antenna, transmit antenna and carrier.
    std::vector<float> noise;      ///< By receive antenna and carrier.
};

/// Takes the frames of one layout from the samples of all receive antennas to cells.
class Demodulator {
public:
    /// The stores and the layout must outlive it.
    Demodulator(Span<const SampleStore* const> stores, const ModeParameters& mode,
                const FrameLayout& layout);

    Branch& branch(int antenna) { return branches_[antenna]; }
    bool found_signal() const;
    /// Makes demodulate() use one antenna alone, or all again.
    void listen_to(std::optional<int> antenna) { only_ = antenna; }

    /// The inverse of OfdmModulator::modulate: data carrier p gives cells[sources[p]], which is
    /// a slot if the symbol is paired. Without `sources` they stay in order.
    void demodulate(int symbol, const uint16_t* sources, ReceivedCell* cells);

    SignalQuality quality() const;
    ChannelSnapshot snapshot(int symbol);

private:
    const FrameLayout& layout_;
    int fft_, guard_;
    std::deque<Branch> branches_;
    Buffer<ReceivedCell> carriers_;
    std::vector<uint16_t> in_order_;
    std::optional<int> only_;
};

}  // namespace gr::t2mimo
