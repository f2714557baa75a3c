// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <deque>
#include <memory>

#include "rx/estimation/channel_estimator.h"
#include "rx/estimation/tracker.h"
#include "rx/frontend/symbol_reader.h"

namespace gr::t2mimo {

/// All that is done with one receive antenna on its own: its symbols, their timing and channel.
class Branch {
public:
    Branch(const SampleStore& store, const ModeParameters& mode, const FrameLayout& layout);
    Branch(const Branch&) = delete;

    /// Reads the first `symbols` of a frame. With `refine`, corrects the timing by their pilots,
    /// and reads them again if the error mattered.
    void read(Timing& timing, int symbols, bool refine);

    /// Nothing if the symbol was lost.
    std::optional<SymbolView> view(int symbol);
    /// That of the longest track; null if there is no signal.
    const ChannelEstimator* main_estimator() const;
    /// The mean power of the input.
    double level() const { return level_; }

private:
    void transform(const Timing& timing, int symbols);
    bool correct(Timing& timing, const Track& track) const;
    PackedComplex* row(int symbol) { return &carriers_[size_t(symbol) * stride_]; }

    const SampleStore& store_;
    const FrameLayout& layout_;
    int fft_, guard_, stride_;
    SymbolReader reader_;
    Buffer<PackedComplex> carriers_;
    PilotGrid pilots_;
    std::vector<Track> tracks_;
    std::vector<std::unique_ptr<ChannelEstimator>> estimators_;
    double level_ = 0;
};

}  // namespace gr::t2mimo
