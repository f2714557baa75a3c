// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receiver.h"

#include <gnuradio/t2mimo/receiver.h>

#include "bindings.h"
#include "common/text.h"
#include "frame_grid.h"
#include "link/in_memory.h"
#include "stream/t2mi_extractor.h"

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
        "l1_cells"_a = to_array(monitor->l1_cells), "l1_pre"_a = to_array(monitor->l1_pre),
        "l1_post"_a = to_array(monitor->l1_post));
}

py::dict describe(const std::map<int, Bytes>& streams) {
    py::dict data;
    for (const auto& [id, bytes] : streams)
        data[py::int_(id)] = py::bytes(reinterpret_cast<const char*>(bytes.data()), bytes.size());
    return data;
}

py::tuple receive(const Array<Complex>& samples, const ReceiverOptions& options,
                  const py::object& estimator) {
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
    if (!estimator.is_none())
        receiver.on_frame = [&](const Frame& frame) {
            const py::gil_scoped_acquire locked;
            apply_estimator(estimator, frame);
        };
    {
        const py::gil_scoped_release release;
        streams = receive_all(receiver, unread);
    }
    return py::make_tuple(describe(streams), reports, receiver.summary(), receiver.modes(),
                          describe(monitor), receiver.plp_summaries());
}

void bind_t2mi_extractor(py::module& module) {
    using Self = T2miExtractor;
    py::class_<Self>(module, "T2miExtractor", "The streams of a T2-MI feed's PLPs, by ID.")
        .def(py::init())
        .def("push",
             [](Self& self, const py::bytes& data) {
                 const std::string_view bytes = data;
                 return describe(
                     self.push({reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size()}));
             })
        .def("end", [](Self& self) { return describe(self.end()); })
        .def("modes", [](const Self& self) { return std::vector<Mode>(self.modes()); })
        .def("l1",
             [](const Self& self) {
                 std::vector<std::pair<Bits, Bits>> all;
                 for (const auto& [stream, bits] : self.l1()) all.emplace_back(bits.pre, bits.post);
                 return all;
             })
        .def("last_header",
             [](const Self& self, int plp_id) {
                 const auto header = self.header(plp_id);
                 return header ? header->hexadecimal() : std::string();
             })
        .def("summary", [](const Self& self) {
            const T2miCounts counts = self.reader().counts();
            return py::dict("pid"_a = self.reader().pid(), "packets"_a = counts.packets,
                            "crc_errors"_a = counts.crc_errors, "gaps"_a = counts.gaps,
                            "ignored_packets"_a = counts.ignored_packets,
                            "frames"_a = counts.frames, "dropped_frames"_a = counts.dropped_frames,
                            "mode_changes"_a = counts.mode_changes,
                            "problem"_a = self.reader().trouble());
        });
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
    module.def("receive", receive, "samples"_a, "options"_a, "estimator"_a = py::none());
    bind_t2mi_extractor(module);
}

}  // namespace gr::t2mimo
