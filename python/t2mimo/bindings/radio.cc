// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "blocks/radio_reader.h"
#include "blocks/radio_writer.h"

namespace gr::t2mimo {

void bind_radio(py::module& module) {
    using Unlocked = py::call_guard<py::gil_scoped_release>;
    using Fault = std::shared_ptr<RadioFault>;
    py::class_<RadioFault, Fault>(module, "RadioFault")
        .def(py::init<>())
        .def("report", &RadioFault::report, "reason"_a)
        .def("reason", &RadioFault::reason);
    py::class_<RadioSettings>(module, "RadioSettings")
        .def(py::init<int, double, int64_t, int64_t, double>(), "channels"_a, "rate"_a, "queue"_a,
             "held"_a, "patience"_a);
    py::class_<radio_reader, gr::sync_block, gr::block, gr::basic_block,
               std::shared_ptr<radio_reader>>(module, "radio_reader")
        .def(py::init<gr::block_sptr, const RadioSettings&, Fault, bool>(), "driver"_a,
             "settings"_a, "fault"_a, "silent"_a)
        .def("overflows", &radio_reader::overflows)
        .def("lost_seconds", &radio_reader::lost_seconds)
        .def("samples", &radio_reader::samples)
        .def("note_change", &radio_reader::note_change, "settling"_a, "blank"_a)
        .def(
            "take_level",
            [](radio_reader& reader, double least_seconds) {
                const RadioLevel level = reader.take_level(least_seconds);
                return std::tuple(level.seconds, level.power, level.clipped);
            },
            "least_seconds"_a)
        .def("join", &radio_reader::join, Unlocked());
    py::class_<radio_writer, gr::sync_block, gr::block, gr::basic_block,
               std::shared_ptr<radio_writer>>(module, "radio_writer")
        .def(py::init([](gr::block_sptr driver, const RadioSettings& settings, Fault fault,
                         float scale, int64_t lead_in, int64_t tail, bool timed) {
                 return std::make_shared<radio_writer>(
                     driver, settings, fault, SendingSettings{scale, lead_in, tail, timed});
             }),
             "driver"_a, "settings"_a, "fault"_a, "scale"_a, "lead_in"_a, "tail"_a, "timed"_a)
        .def("start_at", &radio_writer::start_at, "time"_a)
        .def("samples", &radio_writer::samples)
        .def("taken", &radio_writer::taken)
        .def("clipped", &radio_writer::clipped)
        .def("underflows", &radio_writer::underflows)
        .def("join", &radio_writer::join, Unlocked());
}

}  // namespace gr::t2mimo
