// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/reception.h>

#include "common/text.h"
#include "params/fields.h"

// The one table of the receiver's options. Python's checks and spellings, the simulator's keys and
// the help of the commands all come from it. A new option is a field of its struct, a row here and
// a keyword in python/t2mimo/receiving.py.

namespace gr::t2mimo {

inline Names names_of(Detector) { return {"automatic", "zf", "mmse", "max-log", "app"}; }

/// The legal values of a number, both ends included.
struct Limits {
    int least, most;
};

struct Option {
    const char* name;
    const char* help;
    std::optional<Limits> limits = {};
};

/// Calls visit(field, Option) for each option.
template <class Visitor>
void visit_options(DecoderOptions& options, Visitor&& visit) {
    visit(options.detector, {"detector", "how the cells of any PLP become soft bits"});
    visit(options.ldpc_iterations,
          {"ldpc_iterations", "the most LDPC iterations in each pass", Limits{0, 1000}});
    visit(options.passes,
          {"passes", "the most rounds of detector and decoder; 1 is no feedback", Limits{1, 100}});
    visit(options.threads, {"threads", "decoding threads; 0 is one for each core", Limits{0, 256}});
}

/// Acquisition checks the first three, since the ofdm_demodulator block has them too.
template <class Visitor>
void visit_options(ReceiverOptions& options, Visitor&& visit) {
    visit(options.antennas, {"antennas", "receive antennas"});
    visit(options.bandwidth, {"bandwidth", "of the channel, in MHz"});
    visit(options.plp, {"plp", "the PLP's ID; without it, the first that carries data"});
    visit(options.mark_lost,
          {"mark_lost", "give a null packet with the transport error bit for each one lost"});
    visit(options.baseband_frames, {"baseband_frames", "give baseband frames in place of packets"});
    visit(options.live, {"live", "decode less hard rather than fall behind"});
    visit(options.monitor, {"monitor", "keep the channel and some cells of each frame"});
    visit(options.plp_ids, {"plp_ids", "the IDs of several PLPs to decode in one pass"});
    visit(options.all_plps, {"all_plps", "decode every data PLP"});
    visit(options.profile, {"profile", "which of the signals that share the channel"});
    visit(options.feedback,
          {"feedback",
           "the most rounds of cancelling interference and estimating a frame's channel again",
           Limits{0, 100}});
    visit_options(options.decoder, visit);
}

/// Throws std::invalid_argument, naming the limits, if an option lies outside them.
template <class Options = DecoderOptions>
void check_options(Options options) {
    visit_options(options, [](const auto& value, const Option& option) {
        if constexpr (std::is_arithmetic_v<std::decay_t<decltype(value)>>) {
            if (const auto limits = option.limits)
                require(limits->least <= value && value <= limits->most, option.name, " is ", value,
                        "; it must be from ", limits->least, " to ", limits->most);
        }
    });
}

}  // namespace gr::t2mimo
