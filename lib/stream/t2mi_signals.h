// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <map>
#include <vector>

#include "stream/frame_payload.h"
#include "stream/t2mi_packets.h"

// What a T2-MI feed puts on air beside its PLPs and L1. Clauses are those of TS 102 773.

namespace gr::t2mimo {

/// The payloads of one frame's packets, by their type.
using T2miPayloads = std::map<int, std::vector<Bytes>>;

/// Whether it is a packet of auxiliary, arbitrary or bias balancing cells that is meant for us.
bool has_extra_cells(const T2miPacket& packet);

/// Clauses 5.2.2, 5.2.3 and 5.2.6. Throws std::invalid_argument if the cells have no room.
ExtraCells read_extra_cells(const Mode& mode, const Allocation& allocation,
                            const T2miPayloads& payloads);

/// Gathers the content of FEFs until they are sent (clauses 5.2.9 to 5.2.12).
class T2miFefs {
public:
    /// False for a packet of another type, or of a kind that we cannot send.
    bool read(const T2miPacket& packet);
    /// Forgets the FEF. Whatever did not come of it is silent.
    Fef take(int superframe, int index, int length);
    /// Forgets what is left of the super-frames before this one.
    void pass(int superframe);

private:
    struct Part {
        int length = 0;
        Bytes samples;
    };
    struct Gathered {
        int p1_code = undefined_fef_code | 1;
        std::map<int, Part> parts;  ///< By index; a FEF of I/Q data has one.
    };

    size_t held_bytes() const;

    std::map<std::pair<int, int>, Gathered> fefs_;  ///< By super-frame and index.
    size_t held_bound_ = 0;                         ///< No less than held_bytes().
};

}  // namespace gr::t2mimo
