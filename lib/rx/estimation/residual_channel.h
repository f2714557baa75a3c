// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx/estimation/band_transform.h"
#include "rx/estimation/sent_carriers.h"

namespace gr::t2mimo {

/// Estimates, from data cells that decoded, what the pilots got wrong about one path from a
/// transmit antenna to a receive antenna during one track.
///
/// The cells' errors are correlated with what was sent, which gives an impulse response for each
/// symbol. Data cells lie on every carrier, so no delay aliases, and another station's pilots do
/// not show. The taps that stand out from the noise are kept: their mean over the track, which also
/// serves symbols without known cells, and each symbol's own part by its Wiener weight.
class ResidualChannel {
public:
    ResidualChannel(SymbolRange range, int fft, int carriers);

    /// `errors` has what was received less what the pilots' channel explains, for each of `known`.
    void add(int symbol, Span<const uint16_t> known, Span<const Complex> errors,
             Span<const Complex> sent, const Rotation& correction);
    /// After the last add(). Returns the share of the errors' power that the estimate explains.
    double finish();
    /// The estimate on each carrier of a symbol, with the symbol's phase error.
    void channel(int symbol, const Rotation& correction, Span<Complex> out);

private:
    struct Response {
        Buffer<Complex> taps;
        float precision = 0;  ///< The inverse of each tap's noise power; 0 if there are no taps.
    };
    struct Tap {
        int delay;
        Complex mean;
        float variance;
    };

    SymbolRange range_;
    BandTransform transform_;
    Buffer<Complex> carriers_, samples_;
    std::vector<Response> responses_;
    std::vector<Tap> taps_;
    double error_energy_ = 0, cells_ = 0;
};

}  // namespace gr::t2mimo
