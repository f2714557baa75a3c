// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <list>

#include "frame/frequency_interleaver.h"
#include "frame/l1_code.h"
#include "mode/signalling.h"
#include "rx/acquisition/p1_search.h"
#include "rx/estimation/demodulator.h"

namespace gr::t2mimo {

/// How far reception got.
enum class LockStage { searching, p1, l1_pre, l1_post, data, locked };

/// The timing of a frame at one antenna, and where it came from.
struct AntennaTiming : Timing {
    enum Origin { earlier_frames, own_p1, other_antenna } origin = other_antenna;
};
using Timings = std::vector<AntennaTiming>;

struct L1Reading {
    LockStage stage = LockStage::p1;
    std::string problem;
    std::optional<Signalling> signalling;
    /// If not 0, L1 goes on past the samples that have come, up to this position.
    int64_t needs = 0;
    SignalQuality quality;
    std::vector<ReceivedCell> cells;  ///< Those of L1 that were reached, unless they are slots.
};

/// Takes a frame from its P1 to its signalling, and refines its timing on the way.
class L1Reader {
public:
    L1Reader(std::vector<const SampleStore*> stores, double bandwidth)
        : stores_(std::move(stores)), bandwidth_(bandwidth) {}

    /// Takes the guard interval of `known`, if `try_guards` is not set. `horizon` is the position
    /// up to which samples have come.
    L1Reading read(const FrameKind& kind, const Mode* known, bool try_guards, Timings& timings,
                   int64_t horizon);
    /// Of the last reading.
    ChannelSnapshot snapshot() { return p2_->demodulator.snapshot(0); }

private:
    /// The start of a frame as far as we know it, and all that reads it.
    struct Head {
        Head(Span<const SampleStore* const> stores, const ModeParameters& parameters);
        /// The first `count` data cells of the frame. From `first_slot` on, they are slots.
        std::vector<ReceivedCell> cells(int count, int first_slot);

        ModeParameters mode;
        FrameLayout layout;
        Demodulator demodulator;
        FrequencyInterleaver interleaver;
    };

    L1Reading read_with(const FrameKind& kind, Guard guard, const Mode* known, Timings& timings,
                        int64_t horizon);
    void choose_head(const FrameKind& kind, Guard guard);
    std::vector<ReceivedCell> pre_cells();
    double centre_echoes(int antenna, Timing& timing);
    void read_post(const L1Pre& pre, const Mode* known, Timings& timings, int64_t horizon,
                   L1Reading& reading);

    std::vector<const SampleStore*> stores_;
    double bandwidth_;
    L1Code pre_code_;
    std::list<Head> heads_;  ///< The latest few, newest first.
    Head* p2_ = nullptr;
};

}  // namespace gr::t2mimo
