// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>
#include <gnuradio/t2mimo/reception.h>

#include <deque>
#include <map>
#include <set>

namespace gr::t2mimo {

/// Whether two modes are different kinds of frame that can fill each other's FEFs.
bool take_turns(const Mode& first, const Mode& second);

/// Which PLPs to decode, and from which frames.
///
/// Where kinds of frame take turns in a channel, the choice must not depend on which came first.
/// So the default is the lowest ID of any kind's first data PLP, and an ID that several kinds use
/// goes to T2-Base before T2-Lite before extended frames.
class PlpSelection {
public:
    /// Throws std::invalid_argument if the options name a PLP twice or one that cannot exist.
    explicit PlpSelection(const ReceiverOptions& options);
    /// Throws likewise.
    static std::set<int> checked(const std::vector<int>& ids);
    /// Forgets what has been chosen so far. None is the default PLP.
    void choose(const std::vector<int>& ids);

    bool wants_several() const { return all_ || ids_.size() > 1; }
    /// Whether no PLP was named, so that the one chosen may change with the signal.
    bool is_default() const { return !all_ && ids_.empty(); }

    /// Notes a mode that L1 described.
    void learn(const Mode& mode);
    /// The latest of those, whether they carry a wanted PLP or not.
    const std::deque<Mode>& modes() const { return modes_; }

    /// Whether the frames in this mode's FEFs could have a better claim, and must be seen first.
    bool needs_survey(const Mode& mode) const;
    /// Chooses among the modes that share the channel.
    void settle(std::vector<Mode> modes);
    /// The signal is gone, and the next may be another.
    void unsettle() { settled_ = false, owners_.clear(); }

    /// The indices of the wanted PLPs among the mode's own, which from now on belong to its kind.
    std::vector<int> claim(const Mode& mode);
    /// Names the PLPs that were asked for and have not been seen; empty if there are none.
    std::string missing() const;

private:
    std::vector<int> candidates(const Mode& mode) const;
    bool belongs_elsewhere(int id, const Mode& mode) const;

    std::set<int> ids_;
    bool all_;
    std::optional<Profile> profile_;
    std::deque<Mode> modes_;
    bool settled_ = false;
    std::map<int, Mode> owners_;  ///< By ID, the last mode that carried the PLP.
    std::optional<int> default_id_;
};

}  // namespace gr::t2mimo
