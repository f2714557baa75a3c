// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "blocks/overflow_counter.h"
#include "blocks/radio_feed.h"

namespace gr::t2mimo {

void bind_radio(py::module& module) {
    py::class_<FeedStatus, std::shared_ptr<FeedStatus>>(module, "FeedStatus")
        .def(py::init<>())
        .def("samples", [](const FeedStatus& status) { return status.samples.load(); })
        .def("clipped", [](const FeedStatus& status) { return status.clipped.load(); })
        .def("underflows", [](const FeedStatus& status) { return status.underflows.load(); })
        .def("start_at", [](FeedStatus& status, double seconds) { status.start_time = seconds; });
    module.def(
        "radio_feed",
        [](std::shared_ptr<FeedStatus> status, int channels, double rate, float scale, int lead_in,
           int tail, int buffer) {
            return radio_feed({channels, rate, scale, lead_in, tail, buffer}, std::move(status));
        },
        "status"_a, "channels"_a, "rate"_a, "scale"_a, "lead_in"_a, "tail"_a, "buffer"_a);
    py::class_<overflow_counter, gr::sync_block, gr::block, gr::basic_block,
               overflow_counter::sptr>(module, "overflow_counter")
        .def(py::init(&overflow_counter::make), "rate"_a)
        .def("overflows", &overflow_counter::overflows);
}

}  // namespace gr::t2mimo
