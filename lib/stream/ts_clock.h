// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>

#include "stream/ts_packet.h"

// Times are in ticks of 27 MHz.

namespace gr::t2mimo::ts {

/// The standard wants a PCR every 0.1 s, but slide shows have one for each picture.
inline constexpr double usual_pcr_interval = 0.1 * ticks_per_second;
inline constexpr double max_pcr_interval = 2 * ticks_per_second;

/// The PCRs of one programme, as they are read and as they are sent.
class ProgrammeClock {
public:
    /// From one PCR to the next.
    struct Step {
        double ticks = 0;
        bool first = false;
        bool broken = false;  ///< It tells no time: it is flagged, or goes back or far ahead.
        bool sudden = false;  ///< It is broken, or so long that it may be a jump.
    };
    /// What to add to the time at which a packet is sent to get its PCR.
    struct Stamp {
        double offset = 0;
        bool discontinuity = false;
    };

    Step read(const Packet& packet);
    /// The next PCR will not follow from the last.
    void interrupt() { interrupted_ = true; }

    /// For a packet that is `due` at a time which may be out by `uncertainty`.
    Stamp stamp(const Packet& packet, const Step& step, double due, double uncertainty);
    uint64_t discontinuities() const { return discontinuities_; }

    /// When the last PCR that the pacer has looked at is due, if this clock is right.
    double time = 0;

private:
    std::optional<int64_t> last_pcr_;
    double last_step_ = 0;
    bool interrupted_ = false;

    double offset_ = 0, offset_uncertainty_ = 0;
    double measured_offset_ = 0;  ///< Of the last PCR from the time at which it was due.
    int doubts_ = 0;              ///< The smooth steps that must pass before we follow them again.
    uint64_t discontinuities_ = 0;
};

}  // namespace gr::t2mimo::ts
