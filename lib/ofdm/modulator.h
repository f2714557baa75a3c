// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>

#include <array>

#include "dsp/fft.h"
#include "framing/frame_layout.h"

namespace gr::t2mimo {

/// Pilots, inverse FFT, guard interval and preambles (clause 9), one symbol at a time.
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
    Complex& carrier(int index) { return spectrum_[(index - centre_) & (mode_->fft - 1)]; }

    Mode mode_;
    int centre_;
    Fft transform_;
    std::array<Buffer<Complex>, 2> preambles_;
    Buffer<Complex> agc_preamble_, spectrum_, useful_;
};

}  // namespace gr::t2mimo
