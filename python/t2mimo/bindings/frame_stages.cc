// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/frame_stages.h>

#include "bindings.h"
#include "frame/frequency_interleaver.h"

namespace gr::t2mimo {

void bind_frame_stages(py::module& module) {
    module.def("frame_builder", frame_builder, "mode"_a,
               "Lay L1 and the cells of each PLP out in symbols.");
    module.def("frequency_interleaver", frequency_interleaver, "mode"_a,
               "Permute the cells of each symbol.");
    module.def("ofdm_modulator", ofdm_modulator, "mode"_a,
               "Symbols to the samples of each antenna, with pilots and preambles.");
    module.def("ofdm_demodulator", ofdm_demodulator, "antennas"_a = 1, "bandwidth"_a = 8,
               "plp"_a = py::none(), "Find frames in samples, and give their received cells.");
    module.def("frequency_deinterleaver", frequency_deinterleaver, "mode"_a = py::none(),
               "Undo frequency_interleaver.");
    module.def("frame_parser", frame_parser, "mode"_a = py::none(), "plp"_a = py::none(),
               "Pick the received cells of one PLP out of frames.");
    module.def(
        "interleaver_addresses",
        [](int fft, const std::vector<int>& code, int cells) {
            return to_array(interleaver_addresses(fft, code, cells));
        },
        "fft"_a, "code"_a, "cells"_a, "The frequency interleaver's H(q) for a permutation code.");
}

}  // namespace gr::t2mimo
