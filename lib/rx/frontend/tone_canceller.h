// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "rx/frontend/interference_filter.h"
#include "rx/frontend/kernels.h"

namespace gr::t2mimo {

/// Subtracts steady carriers, such as a radio's spurs, which costs our signal next to nothing.
///
/// It estimates each one's amplitude, phase and frequency anew in every chunk, from the correlation
/// with it in each sixteenth of the chunk, and takes them to be constant over the chunk. It finds
/// up to 32 carriers from about -25 dB of the signal, at least 3 kHz from each other and from DC in
/// an 8 MHz channel. No pilot is taken for one, since pilots change sign from symbol to symbol
/// (clause 9.2.2). A carrier that is modulated or wanders is left to the InterferenceFilter.
class ToneCanceller {
public:
    static constexpr int chunk_size = PowerSpectrum::bins * PowerSpectrum::segments;

    explicit ToneCanceller(const InterferenceFilter& filter) : filter_(filter) {}

    // Both subtract from the chunk and from the samples `ahead` of it, and say whether they did.

    /// Handles the known carriers, and forgets those that have gone.
    bool track(Span<Complex> chunk, Span<Complex> ahead);
    /// Handles any further carriers in this spectrum of the chunk.
    bool acquire(const PowerSpectrum& spectrum, Span<Complex> chunk, Span<Complex> ahead);

    /// What was added to the last chunk to cancel each.
    const std::vector<Rotation>& tones() const { return tones_; }

private:
    /// `frequency` is in radians per sample.
    void cancel(double frequency, Span<Complex> chunk, Span<Complex> ahead);

    const InterferenceFilter& filter_;
    std::vector<Rotation> tones_;
    Buffer<Complex> mixed_;
};

}  // namespace gr::t2mimo
