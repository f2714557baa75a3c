// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/plp_stages.h>

#include "bindings.h"
#include "decoder_options.h"

namespace gr::t2mimo {

void bind_plp_stages(py::module& module) {
    const DecoderOptions defaults;
    const auto sending = [&](const char* name, auto make, const char* help) {
        module.def(name, make, "mode"_a, "plp"_a = 0, help);
    };
    sending("bicm_encoder", bicm_encoder, "BCH, LDPC and the bit interleaver, on packed bits.");
    sending("cell_demux", cell_demux, "Packed codewords to cell words, one in each byte.");
    sending("mapper", mapper, "Cell words to rotated points.");
    sending("q_delay", q_delay, "Send the components of a rotated point in different cells.");
    sending("cell_interleaver", cell_interleaver, "Permute the cells of each FEC block.");
    sending("time_interleaver", time_interleaver, "Spread each FEC block over time.");
    sending("mimo_precoder", mimo_precoder, "Precoding and phase change for two antennas.");

    const auto receiving = [&](const char* name, auto make, const char* help, auto... more) {
        module.def(name, make, "mode"_a = py::none(), "plp"_a = 0, more..., help);
    };
    const auto detecting = [](auto make) {
        return [make](const std::optional<Mode>& mode, int plp, const std::string& detector) {
            return make(mode, plp, detector_named(detector));
        };
    };
    receiving("time_deinterleaver", time_deinterleaver, "Undo time_interleaver.");
    receiving("cell_deinterleaver", cell_deinterleaver,
              "Undo cell_interleaver and phase diversity.");
    receiving("q_undelay", q_undelay, "Undo q_delay.");
    receiving("demapper", detecting(demapper), "Received cells to soft bits.",
              "detector"_a = "automatic");
    receiving("mimo_detector", detecting(mimo_detector), "Received MIMO slots to soft bits.",
              "detector"_a = "automatic");
    receiving("cell_mux", cell_mux, "Undo cell_demux, on soft bits.");
    receiving("bicm_decoder", bicm_decoder, "Soft bits to baseband frames.",
              "ldpc_iterations"_a = defaults.ldpc_iterations);
    receiving(
        "cell_decoder",
        [](const std::optional<Mode>& mode, int plp, const std::string& detector, int iterations,
           int passes, int threads) {
            return cell_decoder(mode, plp, {detector_named(detector), iterations, passes, threads});
        },
        "Received cells to baseband frames, iterating between demapper and decoder.",
        "detector"_a = "automatic", "ldpc_iterations"_a = defaults.ldpc_iterations,
        "passes"_a = defaults.passes, "threads"_a = defaults.threads);
    receiving("cells_to_complex", cells_to_complex, "Divide received cells by their channel.");
    module.def("complex_to_cells", complex_to_cells, "mode"_a, "plp"_a = 0, py::kw_only(),
               "noise"_a,
               "Make received cells of complex ones with the gain 1 and noise of this power.");
}

}  // namespace gr::t2mimo
