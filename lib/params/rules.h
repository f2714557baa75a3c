// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include <string>
#include <vector>

#include "common/text.h"

namespace gr::t2mimo {

/// Judges parameters. What we cannot process safely always throws; what merely breaks a rule
/// throws for a transmitter and is a warning for a receiver.
class Rules {
public:
    /// With `warnings`, the parameters came from L1.
    explicit Rules(std::vector<std::string>* warnings = nullptr) : warnings_(warnings) {}

    /// Ranges of single fields; safe to call before anything is filled in.
    void check_ranges(const ModeParameters& mode) const;
    /// The OFDM parameters and sub-frames, as FrameLayout needs them.
    void check_geometry(const ModeParameters& mode) const;
    /// Everything about a PLP but its number of blocks.
    void check_coding(const ModeParameters& mode, const Plp& plp) const;
    /// The number of blocks, and how they are spread over frames.
    void check_scheduling(const ModeParameters& mode, const Plp& plp, int cells_per_block) const;
    void check_frame(const ModeParameters& mode, int frame_samples) const;

private:
    template <class... Parts>
    void should(bool condition, const Parts&... parts) const {
        if (condition) return;
        require(warnings_, parts...);
        warnings_->push_back(text(parts...));
    }
    void check_stream_adaptation(const ModeParameters& mode, const Plp& plp) const;

    std::vector<std::string>* warnings_;
};

/// Tables 58, 59, I.5 and I.6, sparsest first; empty if the guard interval itself is not allowed.
std::vector<PilotPattern> legal_pilot_patterns(const ModeParameters& mode, int antennas);

/// Clause 9.2.7.
bool needs_closing_symbol(const ModeParameters& mode, PilotPattern pattern, int antennas);

/// Clauses 5.1.3 and 5.2.3.1.
bool needs_issy(const ModeParameters& mode, const Plp& plp);
bool needs_in_band_a(const ModeParameters& mode, const Plp& plp);

/// A transmitter holds the interleavers of all PLPs at once. Throws if they are too large.
void check_held_cells(const ModeParameters& mode);

/// Clause 6.5.2 and annex I.8.
int time_interleaver_memory(const ModeParameters& mode);

/// The index of the sub-frame with a PLP's antenna count, polarisation and power, or -1.
int subframe_of(const ModeParameters& mode, const Plp& plp);

/// The power of each antenna under a power pattern, unless `given` says otherwise.
std::vector<float> antenna_power(const ModeParameters& mode, int antennas,
                                 const std::vector<float>& given = {});

}  // namespace gr::t2mimo
