// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/mode.h>

#include "bindings.h"
#include "mode/defaults.h"
#include "reflection.h"

namespace gr::t2mimo {

namespace {

template <class Table>
py::dict describe_fields() {
    const Table defaults;
    py::dict fields;
    visit_fields(defaults, [&](const char* name, auto member) {
        fields[name] = describe_field(defaults.*member);
    });
    return fields;
}

Mode* mode_from_settings(const py::dict& settings) {
    ModeParameters parameters;
    read_field(settings, parameters);
    return new Mode(std::move(parameters));
}

}  // namespace

void bind_mode(py::module& module) {
    module.def("sample_rate", sample_rate, "bandwidth"_a = 8,
               "Samples per second in a channel of this many MHz.");
    module.def("mode_fields", [] {
        return py::dict("frame"_a = describe_fields<ModeParameters>(),
                        "plp"_a = describe_fields<Plp>(),
                        "subframe"_a = describe_fields<Subframe>());
    });
    py::class_<Mode>(module, "Mode")
        .def(py::init(&mode_from_settings))
        .def(py::init<const Mode&>())
        .def("_parameters", [](const Mode& mode) { return write_field(stated(mode.parameters())); })
        .def("_shrunk", &Mode::with_bandwidth)
        .def("_bit_rate", &Mode::bit_rate)
        .def("_input_rate", &Mode::input_rate)
        .def_property_readonly(
            "companion",
            [](const Mode& mode) {
                return mode.companion() ? py::cast(*mode.companion()) : py::none();
            },
            "The mode of the frames in our FEFs, or None.")
        .def_property_readonly("antennas", &Mode::antennas, "Transmit antennas.")
        .def_property_readonly("sample_rate", &Mode::sample_rate, "In Hz.")
        .def_property_readonly("occupied_bandwidth", &Mode::occupied_bandwidth, "In Hz.")
        .def_property_readonly("signal_power", &Mode::signal_power,
                               "The mean power of all antennas together.")
        .def_property_readonly("frame_samples", &Mode::frame_samples, "Of one frame, without FEFs.")
        .def_property_readonly("frame_period", &Mode::frame_period,
                               "Seconds from one frame to the next, FEFs included.")
        .def_property_readonly(
            "warnings", &Mode::warnings,
            "The rules that a received signal breaks, or what a television may not bear.");
}

}  // namespace gr::t2mimo
