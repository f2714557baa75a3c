// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/frame_stages.h>

#include "bindings.h"
#include "frame/frequency_interleaver.h"

namespace gr::t2mimo {

// stages.py gives these their keywords and descriptions.
void bind_frame_stages(py::module& module) {
    module.def("frame_builder", frame_builder);
    module.def("frequency_interleaver", frequency_interleaver);
    module.def("ofdm_modulator", ofdm_modulator);
    module.def("ofdm_demodulator", ofdm_demodulator);
    module.def("frequency_deinterleaver", frequency_deinterleaver);
    module.def("frame_parser", frame_parser);
    module.def("interleaver_addresses", [](int fft, const std::vector<int>& code, int cells) {
        return to_array(interleaver_addresses(fft, code, cells));
    });
}

}  // namespace gr::t2mimo
