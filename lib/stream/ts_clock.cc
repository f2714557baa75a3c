// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/ts_clock.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::t2mimo::ts {

namespace {

/// ISO/IEC 13818-1, 2.4.2: each of two clocks may be out by 30 ppm, and each PCR by 500 ns.
constexpr double clock_difference = 60e-6, pcr_jitter = 2 * 500e-9 * ticks_per_second;
/// So many smooth steps in a row do not come by chance from a stream of varying rate.
constexpr int pcrs_to_trust = 16;

}  // namespace

ProgrammeClock::Step ProgrammeClock::read(const Packet& packet) {
    const std::optional<int64_t> last = std::exchange(last_pcr_, packet.pcr());
    Step step;
    step.first = !last;
    step.ticks = last ? ((packet.pcr() - *last) % pcr_period + pcr_period) % pcr_period : 0;
    step.broken = std::exchange(interrupted_, false) || packet.discontinuity() || step.ticks == 0 ||
                  step.ticks > max_pcr_interval;
    step.sudden = step.broken || step.ticks > std::max(usual_pcr_interval, 2 * last_step_);
    if (!step.broken) last_step_ = step.ticks;
    return step;
}

// In a stream of constant rate the places of the packets tell the time exactly, and the offset
// moves only as this clock drifts against the one that paces; we follow that. In a stream of
// varying rate they tell it only roughly, and we hold the offset, so that the PCR stays exact.
ProgrammeClock::Stamp ProgrammeClock::stamp(const Packet& packet, const Step& step, double due,
                                            double uncertainty) {
    const double measured = packet.pcr() - due;
    const double moved =
        std::remainder(measured - std::exchange(measured_offset_, measured), pcr_period);
    const double error = std::remainder(measured - offset_, pcr_period);
    if (step.broken || std::abs(error) > usual_pcr_interval + uncertainty + offset_uncertainty_) {
        offset_ = measured;
        offset_uncertainty_ = uncertainty;
        discontinuities_ += !step.first;
        return {offset_, !step.first};
    }
    if (std::abs(moved) > clock_difference * step.ticks + pcr_jitter) {
        doubts_ = pcrs_to_trust;
    } else if (doubts_) {
        --doubts_;
    } else {
        offset_ += moved;
    }
    return {offset_, false};
}

}  // namespace gr::t2mimo::ts
