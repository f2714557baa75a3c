// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/coarse_afc.h>
#include <gnuradio/t2mimo/resampler.h>
#include <gnuradio/t2mimo/sample_io.h>
#include <gnuradio/t2mimo/ts_io.h>

#include "bindings.h"
#include "blocks/excerpt_sink.h"
#include "blocks/tap_sink.h"
#include "dsp/coarse_afc.h"

namespace gr::t2mimo {

namespace {

template <class Block>
using BlockClass = py::class_<Block, stage_block, gr::block, gr::basic_block, typename Block::sptr>;

}  // namespace

void bind_io(py::module& module) {
    module.def("resampler", resampler, "input_rate"_a, "output_rate"_a, "occupied_bandwidth"_a,
               "frequency_offset"_a = 0.0,
               "Shift down by frequency_offset and change the rate, keeping the band; all in Hz.");
    module.def("spectrum_shaper", spectrum_shaper, "sample_rate"_a, "output_rate"_a,
               "Filter a signal to the critical spectrum mask and change its rate; both in Hz.");
    BlockClass<coarse_afc>(module, "coarse_afc",
                           "Move a narrow signal that is off frequency to its place; all in Hz.")
        .def(py::init(&coarse_afc::make), "input_rate"_a, "sample_rate"_a,
             "frequency_offset"_a = 0.0)
        .def("correction", &coarse_afc::correction, "How far above its place the signal lies.");
    module.def("afc_range", afc_range, "sample_rate"_a,
               "How many Hz coarse_afc searches on either side; 0 where it is needless.");
    BlockClass<sample_source>(module, "sample_source",
                              "Read cf32, cs32, cs16, cs8 or cu8 from a descriptor you keep open.")
        .def(py::init(&sample_source::make), "fd"_a, "format"_a, "channels"_a = 1, "limit"_a = -1)
        .def("samples", &sample_source::samples, "Samples read so far, per channel.");
    BlockClass<sample_sink>(module, "sample_sink",
                            "Write cf32, cs32, cs16, cs8 or cu8 to a descriptor you keep open.")
        .def(py::init(&sample_sink::make), "fd"_a, "format"_a, "channels"_a = 1, "scale"_a = 1.0,
             "peak"_a = 1.0)
        .def("samples", &sample_sink::samples, "Samples written so far, per channel.")
        .def("clipped", &sample_sink::clipped, "Samples that did not fit, over all channels.");
    BlockClass<packet_source>(module, "packet_source", "The block inside ts_source.")
        .def(py::init(&packet_source::make), "fd"_a, "loop"_a = false, "bit_rate"_a = 0.0,
             "senders"_a = std::vector<std::string>{}, "capacity"_a = 0.0)
        .def("finish", &packet_source::finish)
        .def("follow", &packet_source::follow, "taken"_a, "lead"_a)
        .def("look_ahead", &packet_source::look_ahead)
        .def("waiting",
             [](const packet_source& source) {
                 return py::memoryview::from_memory(source.waiting().data(),
                                                    source.waiting().size());
             })
        .def("counts", [](const packet_source& source) {
            const TsCounts counts = source.counts();
            return py::dict(
                "packets"_a = counts.packets, "dropped_bytes"_a = counts.dropped_bytes,
                "continuity_errors"_a = counts.continuity_errors,
                "lost_datagrams"_a = counts.lost_datagrams, "null_packets"_a = counts.null_packets,
                "discontinuities"_a = counts.discontinuities, "input_rate"_a = counts.input_rate,
                "late_packets"_a = counts.late_packets, "longest_wait"_a = counts.longest_wait,
                "peak_rate"_a = counts.peak_rate);
        });
    BlockClass<packet_sink>(module, "packet_sink", "The block inside ts_sink.")
        .def(py::init(&packet_sink::make), "fd"_a, "peak_rate"_a, "whole_packets"_a,
             "rtp"_a = false, "datagram_packets"_a = 7)
        .def("packets", &packet_sink::packets);
    py::class_<ExcerptSink, stage_block, gr::block, gr::basic_block, std::shared_ptr<ExcerptSink>>(
        module, "excerpt_sink", "Keep evenly spread excerpts of a stream.")
        .def(py::init(&ExcerptSink::make), "item_size"_a, "length"_a, "capacity"_a)
        .def("items", &ExcerptSink::items)
        .def("data", [](const ExcerptSink& sink) { return py::bytes(sink.data()); });
    py::class_<TapSink, stage_block, gr::block, gr::basic_block, std::shared_ptr<TapSink>>(
        module, "tap_sink", "Keep pieces of a stream for another thread to take.")
        .def(py::init(&TapSink::make), "item_size"_a, "length"_a, "period"_a, "capacity"_a)
        .def("take", [](TapSink& sink) {
            const auto [first, items] = sink.take();
            return std::pair(first, py::bytes(items));
        });
}

}  // namespace gr::t2mimo
