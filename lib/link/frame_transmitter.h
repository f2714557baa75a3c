// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "mode/frequency_interleaving.h"
#include "ofdm/frame_builder.h"
#include "ofdm/modulator.h"
#include "plp/plp_encoder.h"
#include "stream/frame_payload.h"

namespace gr::t2mimo {

/// Something that goes on air, made piece by piece so that it stays in the cache.
class Emission {
public:
    virtual ~Emission() = default;
    /// The samples in the next piece; 0 once all are out.
    virtual int next_length() const = 0;
    virtual void emit(Span<Complex* const> antennas) = 0;
};

/// Every stage from baseband frames to the samples of a frame.
class FrameTransmitter : public Emission {
public:
    explicit FrameTransmitter(const Mode& mode);

    const Mode& mode() const { return mode_; }
    void begin(const FramePayload& payload, const L1Bits& l1);
    int next_length() const override;
    void emit(Span<Complex* const> antennas) override;

private:
    Mode mode_;
    std::vector<PlpEncoder> encoders_;
    FrameBuilder builder_;
    FrequencyInterleaver interleaver_;
    OfdmModulator modulator_;
    std::array<Buffer<Complex>, 2> cells_;
    size_t symbol_;
};

class FefTransmitter : public Emission {
public:
    void begin(Fef fef) { fef_ = std::move(fef), sent_ = 0; }
    int next_length() const override { return std::min(fef_.length - sent_, 1 << 15); }
    void emit(Span<Complex* const> antennas) override;

private:
    Fef fef_;
    int sent_ = 0;
};

}  // namespace gr::t2mimo
