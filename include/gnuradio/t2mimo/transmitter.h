// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>
#include <gnuradio/t2mimo/stage_block.h>

#include <cstdint>
#include <map>
#include <optional>
#include <string>

namespace gr::t2mimo {

/// The whole transmitter as one block, with a stream of samples for each antenna.
class transmitter : public stage_block {
public:
    using sptr = std::shared_ptr<transmitter>;

    /// Takes the bytes of a transport stream for each PLP.
    static sptr make(const Mode& mode);
    /// Takes a transport stream that carries T2-MI, on this PID or on the first that has any.
    static sptr make_t2mi(int antennas = 1, std::optional<int> pid = {});

    /// Changes the precoder, the phase change or the announced frequency from the next super-frame
    /// on. Throws std::invalid_argument if the mode differs in anything else, or comes from T2-MI.
    virtual void set_mode(const Mode& mode) = 0;

    /// How many it has begun.
    virtual uint64_t frames() const = 0;
    /// What the T2-MI feed held, by name. Without one it is empty, or has the `late_packets` that
    /// found no room in their own interleaving frame.
    virtual std::map<std::string, uint64_t> counts() const = 0;
    /// Why a T2-MI feed has given no frame yet, or else why one was last dropped.
    virtual std::string trouble() const = 0;

protected:
    using stage_block::stage_block;
};

}  // namespace gr::t2mimo
