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
    /// What one antenna sends in one symbol.
    struct Content {
        const Symbol& symbol;
        int antenna;
        const Complex* cells;
        const uint16_t* sources;
        bool partners;  ///< It sends the Alamouti partners of the cells.
    };
    /// Writes the carriers from `first` on, which may lie outside the band.
    void map_carriers(const Content& content, int first, Span<Complex> carriers) const;
    void map_bins(const Content& content, int first, Span<Complex> bins) const;
    /// Makes a symbol's useful part, of this RMS level.
    void transform(const Content& content, int antennas, float level, Complex* samples);
    template <class Carriers>
    Span<const int> bins_of(const Carriers& carriers);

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
