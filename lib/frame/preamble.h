// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include <optional>

namespace gr::t2mimo {

/// The seven bits of P1, S1 and then S2 (clause 7.2.1).
int p1_code(const ModeParameters& mode);

/// S1 = 010 with S2 = 000x: a FEF, and perhaps one of our extended frames.
constexpr int undefined_fef_code = 0b010'0000;
constexpr bool may_be_extended(int code) { return (code & ~1) == undefined_fef_code; }

/// The seven bits of an extended frame's second preamble: version, FFT size and the scheme of L1.
int extension_code(const ModeParameters& mode);

/// What the preambles tell of a frame.
struct FrameKind {
    Profile profile;
    int fft;
    Scheme l1_scheme;
    bool operator==(const FrameKind& other) const {
        return profile == other.profile && fft == other.fft && l1_scheme == other.l1_scheme;
    }
};

/// Nothing for a FEF or a reserved value.
std::optional<FrameKind> read_p1_code(int code);
/// Throws std::invalid_argument on an unknown version or a reserved value.
FrameKind read_extension_code(int code);

}  // namespace gr::t2mimo
