// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/stage_block.h>

#include "bindings.h"
#include "common/simd.h"

namespace gr::t2mimo {

// One function for each file here.
void bind_cell_link(py::module& module);
void bind_channel(py::module& module);
void bind_frame_grid(py::module& module);
void bind_frame_stages(py::module& module);
void bind_io(py::module& module);
void bind_options(py::module& module);
void bind_plp_stages(py::module& module);
void bind_radio(py::module& module);
void bind_mode(py::module& module);
void bind_simulation(py::module& module);
void bind_receiver(py::module& module);
void bind_transmitter(py::module& module);

}  // namespace gr::t2mimo

PYBIND11_MODULE(_native, module) {
    using namespace gr::t2mimo;
    py::module::import("gnuradio.gr");
    module.attr("__version__") = T2MIMO_VERSION;
    module.def("simd_targets", simd_targets, "The instruction sets usable here, best first.");
    module.def("use_simd_target", use_simd_target, "name"_a,
               "Make every kernel use this instruction set; '' restores the best.");
    py::class_<stage_block, gr::block, gr::basic_block, stage_block::sptr>(module, "stage_block")
        .def("error", &stage_block::error, "Why the block stopped early; empty if it did not.");
    bind_mode(module);
    bind_options(module);
    bind_cell_link(module);
    bind_channel(module);
    bind_frame_grid(module);
    bind_frame_stages(module);
    bind_io(module);
    bind_plp_stages(module);
    bind_radio(module);
    bind_simulation(module);
    bind_receiver(module);
    bind_transmitter(module);
}
