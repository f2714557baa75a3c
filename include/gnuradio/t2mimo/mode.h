// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include <memory>
#include <string>
#include <vector>

namespace gr::t2mimo {

/// An immutable, validated transmission mode. Copies are cheap and share their tables.
class Mode {
public:
    /// Fills in what is unset. Throws std::invalid_argument, naming the legal values, if the
    /// standard or our air interface forbids the result.
    explicit Mode(ModeParameters parameters);

    /// The same mode in another channel width, shrunk where a frame would pass 250 ms.
    Mode with_bandwidth(double bandwidth) const;

    const ModeParameters& parameters() const;  ///< With everything filled in.
    const ModeParameters* operator->() const { return &parameters(); }
    /// The rules that a received mode breaks, or what a television may not bear in one to be sent.
    const std::vector<std::string>& warnings() const;
    const Mode* companion() const;  ///< The mode of the frames in our FEFs, or null.

    /// PLPs are counted through this mode's frames and then through its companion's.
    int plp_count() const;
    const Plp& plp(int index) const;
    /// The mode whose frames carry a PLP, and the PLP's index there.
    std::pair<Mode, int> carrier_of(int index) const;

    int antennas() const;               ///< That transmit.
    double sample_rate() const;         ///< In Hz.
    double occupied_bandwidth() const;  ///< In Hz.
    /// The mean power of all antennas together, where a lone SISO antenna has 1.
    double signal_power() const;
    int frame_samples() const;  ///< Of one frame, without FEFs.
    /// Seconds from one frame to the next, with its share of the FEFs.
    double frame_period() const;
    /// Transport stream bits per second when every FEC block is used.
    double bit_rate(int plp = 0) const;
    /// The bit/s at which the PLP takes its input, null packets included: ts_rate where that sets
    /// the pace, and otherwise bit_rate().
    double input_rate(int plp = 0) const;

    bool is(const Mode& other) const { return tables_ == other.tables_; }  ///< Copies of one mode.

private:
    friend struct ModeTables;
    Mode() = default;
    std::shared_ptr<const struct ModeTables> tables_;
};

}  // namespace gr::t2mimo
