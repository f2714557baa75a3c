// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx/estimation/band_transform.h"
#include "rx/estimation/carrier_array.h"
#include "rx/estimation/frame_grid.h"

namespace gr::t2mimo {

/// The power that the signal itself turns into interference, as shares of the signal.
struct SelfInterference {
    double intersymbol, intercarrier;
};
/// As an antenna's paths and a track's Doppler spectrum predict it.
SelfInterference self_interference(const FrameGrid& grid, const AntennaGrid& antenna,
                                   const ChannelEstimator& estimator);

/// Rebuilds the interference in one antenna's symbols from the channel and from what was sent.
///
/// Between symbols (ISI), a path beyond the guard interval brings a piece of the neighbouring
/// symbol in place of the symbol's own cyclic extension. Between carriers (ICI), the channel is
/// taken to change linearly within a symbol, which holds to -30 dB for Doppler shifts of up to a
/// fifth of the carrier spacing. Preambles beside a symbol count as silence.
class InterferenceModel {
public:
    /// For one track. `channel` is as the received carriers met it. All must outlive the model.
    InterferenceModel(const FrameGrid& grid, const AntennaGrid& antenna,
                      const ChannelEstimator& estimator, const CarrierArrays& channel,
                      const CarrierArrays& sent);

    /// Whether either kind adds enough to the noise to be worth rebuilding.
    bool matters() const { return late_ || early_ || fades_; }
    /// On each carrier of a symbol; fastest in rising order.
    void rebuild(int symbol, Span<Complex> interference);

private:
    const Buffer<Complex>& waveform(int symbol, int transmitter);
    void add_intercarrier(int symbol);
    void add_intersymbol(int symbol, int neighbour);
    int transmitters(int symbol) const { return grid_.layout.group_of(symbol).antennas; }
    int wrapped(int sample) const { return sample & (grid_.fft - 1); }

    const FrameGrid& grid_;
    const ChannelEstimator& estimator_;
    const CarrierArrays &channel_, &sent_;
    int symbols_;
    /// How many samples of the FFT window late and early paths spoil.
    int late_ = 0, early_ = 0;
    bool fades_ = false;

    BandTransform transform_;
    struct Waveform {
        int symbol = -1;
        Buffer<Complex> samples;
    };
    std::array<std::array<Waveform, 2>, 3> waveforms_;  ///< By symbol modulo 3, and transmitter.
    Buffer<Complex> window_, samples_, carriers_, sum_;
};

}  // namespace gr::t2mimo
