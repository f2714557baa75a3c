// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "rx/frontend/kernels.h"
#include "rx/frontend/sample_store.h"
#include "rx/frontend/timing.h"

namespace gr::t2mimo {

/// Takes symbols from samples to carriers, with the offsets of carrier and clock undone.
class SymbolReader {
public:
    SymbolReader(const SampleStore& store, int fft, int guard);

    /// Reads the symbol whose guard interval starts at this sample of the frame, and writes the
    /// carriers around the centre. Paths up to half a guard interval early or late do no harm.
    void read(const Timing& timing, int first_sample, float gain, Span<PackedComplex> carriers);

private:
    const SampleStore& store_;
    int fft_, guard_;
    Fft transform_;
    Buffer<Complex> mixed_;
};

}  // namespace gr::t2mimo
