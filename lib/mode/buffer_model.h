// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <vector>

#include "mode/plp_input.h"

namespace gr::t2mimo {

/// The receiver of annex C.1.1 while it decodes one PLP, or one and its common PLP, from frames
/// whose PLPs keep their numbers of blocks. Times are in elementary periods from the first P1,
/// which is also when the input begins.
///
/// The frequency de-interleaver is left out: no L1 that fits P2 holds it up for long enough.
class BufferModel {
public:
    /// What the transmitter asks for a PLP.
    struct Request {
        double delay;  ///< From a packet's arrival at the framer until its output.
        double buffer_bits;
    };
    /// The least delays with which the de-jitter buffer never runs dry.
    struct Need {
        double steady;  ///< If the packets that are sent are evenly spaced.
        double bursty;  ///< If they come as early as null deletion allows.
    };
    template <class Value>
    using ForEachPlp = std::array<Value, 2>;

    /// `blocks` has those of all the mode's own PLPs, and `plps` the one or two that are decoded.
    BufferModel(const Mode& mode, const std::vector<int>& blocks, const std::vector<int>& plps);

    ForEachPlp<Need> needs() const;
    /// Whether all the requirements of annex C.1.2 are met.
    bool holds(const ForEachPlp<Request>& requests) const;

private:
    struct Block {
        double ready;     ///< When the time de-interleaver can give it out.
        double complete;  ///< When its last cell has come.
        double deadline;  ///< If it is read any later, the time de-interleaver overflows.
        /// When its first bit came to the framer, less the packet that must stay in the buffer.
        Need input;
        double end;  ///< The packets up to its end, if it is full.
    };
    struct Pipe {
        std::vector<Block> blocks;
        double read_time, block_packets;  ///< Of one block.
        double packet_period;             ///< Of those that are sent.
    };
    struct Outcome {
        ForEachPlp<Need> needs{};
        bool overflows = false;
    };

    double cell_time(int address) const;
    Pipe make_pipe(int plp, const std::vector<int>& blocks) const;
    double clear_of_l1(double start, double duration) const;
    Outcome run(const ForEachPlp<Request>& requests) const;

    Mode mode_;
    double l1_end_;                     ///< When the FEC chain has finished with a frame's L1.
    std::vector<int> first_addresses_;  ///< Of each data symbol, and the end of the last.
    std::vector<Pipe> pipes_;
};

}  // namespace gr::t2mimo
