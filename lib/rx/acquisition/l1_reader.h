// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <list>

#include "frame/frequency_interleaver.h"
#include "frame/l1_code.h"
#include "mode/signalling.h"
#include "rx/acquisition/antenna_set.h"
#include "rx/estimation/antenna_reader.h"
#include "rx/estimation/signal_quality.h"

namespace gr::t2mimo {

/// How far reception got.
enum class LockStage { searching, p1, l1_pre, l1_post, data, locked };

struct L1Reading {
    LockStage stage = LockStage::p1;
    std::string problem;
    std::optional<Signalling> signalling;
    SignalQuality quality;
    std::vector<ReceivedCell> cells;  ///< Those of L1 that were reached, unless they are slots.
    L1Bits bits = {};                 ///< As far as they were decoded.
};

/// Takes a frame from its P1 to its signalling, and refines its timing on the way.
///
/// The samples must have been requested as far as guard_search_reach(). A long L1 may request more,
/// so check that no antenna is starved before using a reading. `known` is returned again if the
/// signal has that mode.
class L1Reader {
public:
    L1Reader(AntennaSet& antennas, double bandwidth) : antennas_(antennas), bandwidth_(bandwidth) {}

    /// Tries the likeliest guard intervals.
    L1Reading acquire(const FrameKind& kind, const Mode* known, Timings& timings);
    L1Reading read(const FrameKind& kind, Guard guard, const Mode* known, Timings& timings);
    /// Decodes the P2 symbols of the last reading again, from one antenna alone.
    L1Reading read_alone(int antenna, const Mode* known, Timings timings);
    /// Of the last reading.
    ChannelSnapshot snapshot() { return snapshot_of(p2_->grid, 0); }

private:
    /// The first symbols of a frame, laid out by as much of its mode as is known.
    struct FrameStart {
        FrameStart(const AntennaSet& antennas, const ModeParameters& parameters);
        /// The first `count` cells of L1. From `first_slot` on, they are slots.
        std::vector<ReceivedCell> l1_cells(int count, int first_slot, std::optional<int> only);

        ModeParameters mode;
        FrameLayout layout;
        FrameGrid grid;
        std::deque<AntennaReader> readers;
        FrequencyInterleaver interleaver;
    };

    void choose_p2(const FrameKind& kind, Guard guard);
    void read_p2(int antenna, const FrameKind& kind, AntennaTiming& timing);
    void place_window(int antenna, Timing& timing);
    L1Reading decode(const Mode* known, Timings& timings, std::optional<int> only);
    void decode_post(const L1Pre& pre, const Mode* known, Timings& timings, std::optional<int> only,
                     L1Reading& reading);

    AntennaSet& antennas_;
    double bandwidth_;
    L1Code pre_code_;
    std::list<FrameStart> recent_;  ///< The P2 symbols of a few modes, the latest first.
    FrameStart* p2_ = nullptr;
};

}  // namespace gr::t2mimo
