// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx/frontend/dc_estimator.h"
#include "rx/frontend/front_end_measurements.h"
#include "rx/frontend/impulse_blanker.h"
#include "rx/frontend/iq_estimator.h"
#include "rx/frontend/tone_canceller.h"

namespace gr::t2mimo {

/// Mends what radios and their surroundings do to samples. In this order, since each step assumes
/// that those before it are done: values that are not finite, DC and I/Q imbalance, steady
/// carriers, strong neighbours and narrowband interferers, and impulses. The imbalance is estimated
/// last, where nothing else can pass for it. A signal without these stays exactly as it is.
class Conditioner {
public:
    static constexpr int chunk_size = ToneCanceller::chunk_size;
    static constexpr int look_ahead = InterferenceFilter::reach;

    Conditioner() = default;
    Conditioner(const Conditioner&) = delete;

    /// The chunk must have room for chunk_size samples, even if it is the last and has fewer.
    /// `ahead` holds the next look_ahead samples, or as many as there are.
    void process(Span<Complex> chunk, Span<const Complex> ahead);

    FrontEndMeasurements measurements() const;

private:
    bool survey_due(double power, bool whole_chunk);

    DcEstimator dc_;
    PowerSpectrum spectrum_;
    InterferenceFilter filter_;
    ToneCanceller tones_{filter_};
    ImpulseBlanker blanker_;
    IqEstimator iq_;

    Buffer<Complex> ahead_;
    int64_t chunks_ = 0, invalid_samples_ = 0;
    double surveyed_power_ = 0, output_power_ = 0;
};

}  // namespace gr::t2mimo
