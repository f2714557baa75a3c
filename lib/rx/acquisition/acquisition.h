// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <list>

#include "rx/acquisition/frame_synchroniser.h"

namespace gr::t2mimo {

/// Finds, in samples alone, the frames that carry the wanted PLPs. One synchroniser follows the
/// first kind of frame. If other kinds in its FEFs have wanted PLPs too, each gets its own.
class Acquisition {
public:
    /// The pool must outlive it.
    Acquisition(const ReceiverOptions& options, WorkerPool& pool);

    AntennaSet& antennas() { return antennas_; }
    const AntennaSet& antennas() const { return antennas_; }
    const PlpSelection& selection() const { return selection_; }

    /// Goes on with these PLPs, or with the default one, after the last frame that it has given.
    void choose(const std::vector<int>& ids);

    /// Takes the decoder's verdict on a frame, which may move one antenna against the other.
    void check_pairing(const PairingVerdict& verdict) {
        if (main_.check_pairing(verdict)) others_.clear();
    }

    /// The next frame, or every half second without one, the most that was seen. Nothing if an
    /// antenna is starved, or else at the end.
    std::optional<Observation> next();

private:
    std::optional<Observation> synchronise();
    void follow_other_kinds();

    const ReceiverOptions options_;
    WorkerPool& pool_;
    AntennaSet antennas_;
    PlpSelection selection_;
    FrameSynchroniser main_;
    std::list<FrameSynchroniser> others_;
    /// For each kind of frame, the position up to which its frames have been given out.
    std::map<std::pair<Profile, Scheme>, double> given_until_;
};

}  // namespace gr::t2mimo
