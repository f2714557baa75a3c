// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>

#include <array>

#include "dsp/fft.h"
#include "frame/frame_layout.h"
#include "ofdm/peak_reduction.h"

namespace gr::t2mimo {

/// Pilots, inverse FFT, peak reduction, guard interval and preambles (clause 9), symbol by symbol.
class OfdmModulator {
public:
    explicit OfdmModulator(const Mode& mode);

    /// The samples that modulate() writes: the symbol and any preambles ahead of it.
    int length(int symbol) const;

    /// Data carrier p takes cells[stream][sources[p]]; only paired symbols have a second stream.
    /// `samples` has room for each antenna, of which there may be more than the mode uses.
    void modulate(int symbol, std::array<const Complex*, 2> cells, const uint16_t* sources,
                  Span<Complex* const> samples);

private:
    void write_preambles(int symbol, int antenna, Complex* samples) const;
    void map_carriers(const Symbol& symbol, const Complex* cells, const uint16_t* sources);
    void map_alamouti_partners(const Symbol& symbol);
    void add_pilots(const Symbol& symbol, int antenna);
    /// From spectrum_ to a symbol's useful part, of this RMS level.
    void transform(const Symbol& symbol, int antennas, float level, Complex* samples);
    int bin(int carrier) const { return (carrier - centre_) & (mode_->fft - 1); }
    template <class Carriers>
    Span<const int> bins_of(const Carriers& carriers);
    Complex& carrier(int index) { return spectrum_[bin(index)]; }

    Mode mode_;
    int centre_;
    Fft transform_;
    ToneReserver reserver_;
    std::optional<ConstellationExtender> extender_;
    std::vector<int> bins_;
    std::array<Buffer<Complex>, 2> preambles_;
    Buffer<Complex> agc_preamble_, spectrum_, useful_;
};

}  // namespace gr::t2mimo
