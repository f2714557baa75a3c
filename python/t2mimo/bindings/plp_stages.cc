// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/baseband.h>
#include <gnuradio/t2mimo/plp_stages.h>

#include "bindings.h"

namespace gr::t2mimo {

// stages.py gives these their keywords and descriptions.
void bind_plp_stages(py::module& module) {
    module.def("baseband_framer", baseband_framer);
    module.def("bicm_encoder", bicm_encoder);
    module.def("cell_demux", cell_demux);
    module.def("mapper", mapper);
    module.def("q_delay", q_delay);
    module.def("cell_interleaver", cell_interleaver);
    module.def("time_interleaver", time_interleaver);
    module.def("mimo_precoder", mimo_precoder);
    module.def("time_deinterleaver", time_deinterleaver);
    module.def("cell_deinterleaver", cell_deinterleaver);
    module.def("q_undelay", q_undelay);
    module.def("cell_mux", cell_mux);
    module.def("cell_decoder", cell_decoder);
    module.def("baseband_deframer", baseband_deframer);
    module.def("complex_to_cells", complex_to_cells);
    module.def("cells_to_complex", cells_to_complex);

    const auto with_option = [&](const char* name, auto make, auto option) {
        module.def(name,
                   [=](const std::optional<Mode>& mode, int plp, const DecoderOptions& options) {
                       return make(mode, plp, options.*option);
                   });
    };
    with_option("demapper", demapper, &DecoderOptions::detector);
    with_option("mimo_detector", mimo_detector, &DecoderOptions::detector);
    with_option("bicm_decoder", bicm_decoder, &DecoderOptions::ldpc_iterations);
}

}  // namespace gr::t2mimo
