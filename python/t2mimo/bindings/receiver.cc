// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receiver.h"

#include <gnuradio/t2mimo/receiver.h>

#include "bindings.h"
#include "common/text.h"
#include "link/in_memory.h"

namespace gr::t2mimo {

namespace {

py::object describe(const std::optional<Monitor>& monitor) {
    if (!monitor) return py::none();
    const int antennas = monitor->receive_antennas;
    return py::dict(
        "time"_a = monitor->time, "spacing"_a = monitor->spacing,
        "channel"_a = to_array(monitor->channel).attr("reshape")(antennas, -1, monitor->carriers),
        "symbol_period"_a = monitor->symbol_period,
        "next_channel"_a =
            to_array(monitor->next_channel)
                .attr("reshape")(antennas,
                                 monitor->next_channel.size() / antennas / monitor->carriers,
                                 monitor->carriers),
        "noise"_a = to_array(monitor->noise).attr("reshape")(antennas, -1),
        "cells"_a =
            to_array(monitor->cells)
                .attr("reshape")(monitor->streams, monitor->cells.size() / monitor->streams),
        "l1_cells"_a = to_array(monitor->l1_cells));
}

py::tuple receive(const Array<Complex>& samples, const ReceiverOptions& options) {
    require(samples.ndim() == 2 && samples.shape(0) == options.antennas,
            "samples must have a row for each antenna");
    std::vector<Span<const Complex>> unread;
    for (int antenna = 0; antenna < options.antennas; ++antenna)
        unread.push_back(view(samples).subspan(antenna * samples.shape(1), samples.shape(1)));
    Receiver receiver(options);
    std::map<int, Bytes> streams;
    std::vector<Report> reports;
    std::optional<Monitor> monitor;
    receiver.on_report = [&](const Report& report) { reports.push_back(report); };
    receiver.on_monitor = [&](Monitor latest) { monitor = std::move(latest); };
    {
        const py::gil_scoped_release release;
        streams = receive_all(receiver, unread);
    }
    py::dict data;
    for (const auto& [id, bytes] : streams)
        data[py::int_(id)] = py::bytes(reinterpret_cast<const char*>(bytes.data()), bytes.size());
    return py::make_tuple(data, reports, receiver.summary(), receiver.modes(), describe(monitor),
                          receiver.plp_summaries());
}

}  // namespace

void bind_receiver(py::module& module) {
    py::class_<receiver, stage_block, receiver::sptr>(module, "receiver")
        .def(py::init(&receiver::make))
        .def("set_plps", &receiver::set_plps)
        .def("take_reports", &receiver::take_reports)
        .def("summary", &receiver::summary)
        .def("plp_summaries", &receiver::plp_summaries)
        .def("modes", &receiver::modes)
        .def("monitor", [](const receiver& block) { return describe(block.monitor()); })
        .attr("live_buffer") = int{receiver::live_buffer};
    module.def("receive", receive);
}

}  // namespace gr::t2mimo
