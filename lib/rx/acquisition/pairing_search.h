// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::t2mimo {

/// What decoding made of a frame from two antennas.
struct PairingVerdict {
    double offset;  ///< As PairingSearch defines it.
    bool decoded;   ///< Some blocks did; otherwise all failed, although the channel is good.
};

/// Finds by trial how many super-frames lie between the frames of two antennas.
///
/// Pilots and L1 are the same in every super-frame, so only the decoder can tell. Antennas that
/// start together are taken to be paired rightly, and so is an offset at which blocks have decoded.
/// From any other it tries up to three super-frames either way, the nearest first.
///
/// An offset is how many samples later the second antenna's input holds a frame than the first's.
class PairingSearch {
public:
    /// Blocks have decoded at this offset.
    void confirm(double offset);
    /// Blocks have failed at this offset, although the channel is good. Returns the super-frames
    /// to add to it, if any. `tolerance` is by how much paths and clocks may move an offset.
    int refute(double offset, double super_frame, double tolerance);

private:
    double trusted_ = 0;
    double origin_ = 0, tried_ = 0;  ///< The offsets where this search began, and where it is.
    int trial_ = 0;
};

}  // namespace gr::t2mimo
