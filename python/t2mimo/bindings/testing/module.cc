// SPDX-License-Identifier: GPL-3.0-or-later
// The insides of the library, for tests and benchmarks. This module is built but not installed.
#include <gnuradio/t2mimo/presets.h>

#include "bindings.h"

namespace gr::t2mimo {

void bind_coding(py::module& module);
void bind_front_end(py::module& module);
void bind_stream(py::module& module);

}  // namespace gr::t2mimo

PYBIND11_MODULE(_testing, module) {
    using namespace gr::t2mimo;
    py::module::import("gnuradio.t2mimo._native");
    bind_coding(module);
    bind_front_end(module);
    bind_stream(module);
    module.def("preset_names", preset_names);
    module.def("preset", [](const std::string& name) { return Mode(preset(name)); });
}
