// SPDX-License-Identifier: GPL-3.0-or-later
// The stream stages without a flowgraph.
#include "bindings.h"
#include "common/text.h"
#include "mode/buffer_model.h"
#include "params/block_format.h"
#include "params/fields.h"
#include "stream/scheduler.h"
#include "stream/stream_assembler.h"
#include "stream/t2mi_reader.h"

namespace gr::t2mimo {

namespace {

py::bytes to_bytes(const Bytes& bytes) {
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

Span<const uint8_t> bytes_of(std::string_view bytes) {
    return {reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size()};
}

py::dict describe(const Allocation& allocation) {
    py::list starts, blocks;
    for (const auto& entry : allocation.plps)
        starts.append(entry.start), blocks.append(entry.blocks);
    return py::dict("frame_index"_a = allocation.frame_index,
                    "sub_slice_interval"_a = allocation.sub_slice_interval,
                    "type2_start"_a = allocation.type2_start, "starts"_a = starts,
                    "blocks"_a = blocks);
}

py::dict describe(const FramePayload& payload) {
    py::list baseband;
    for (const Bytes& bytes : payload.baseband) baseband.append(to_bytes(bytes));
    return py::dict("allocation"_a = describe(payload.allocation),
                    "next_allocation"_a = describe(payload.next_allocation),
                    "baseband"_a = baseband);
}

/// Gives Python what a method appends to its last argument.
template <class... Arguments>
auto returning_output(void (*call)(StreamAssembler&, Bytes&, Arguments...)) {
    return [call](StreamAssembler& assembler, Arguments... arguments) {
        Bytes out;
        call(assembler, out, arguments...);
        return to_bytes(out);
    };
}

void bind_scheduler(py::module& module) {
    py::class_<Scheduler>(module, "Scheduler")
        .def(py::init<const Mode&>())
        .def("push", [](Scheduler& self, int plp,
                        std::string_view bytes) { return self.push(plp, bytes_of(bytes)); })
        .def("end", &Scheduler::end)
        .def("starved", &Scheduler::starved)
        .def("finished", &Scheduler::finished)
        .def("late_packets", &Scheduler::late_packets)
        .def("next", [](Scheduler& self) {
            FramePayload payload;
            self.next(payload);
            return describe(payload);
        });
}

void bind_assembler(py::module& module) {
    using Self = StreamAssembler;
    py::class_<Self>(module, "StreamAssembler")
        .def(py::init([](bool mark_lost, bool baseband_frames) {
                 return new Self({mark_lost, baseband_frames});
             }),
             "mark_lost"_a = false, "baseband_frames"_a = false)
        .def("select", returning_output(+[](Self& self, Bytes& out, const Mode& mode, int plp) {
                 self.select(mode, plp, out);
             }))
        .def("push", returning_output(+[](Self& self, Bytes& out, int plp, int frame_number,
                                          std::string_view baseband, std::vector<bool> good) {
                 DecodedFrame frame;
                 frame.baseband.assign(baseband.begin(), baseband.end());
                 for (bool each : good) frame.outcomes.emplace_back().good = each;
                 self.push(plp, frame_number, frame, out);
             }))
        .def("gap", returning_output(+[](Self& self, Bytes& out, int plp, int blocks) {
                 self.gap(plp, blocks, out);
             }))
        .def("finish", returning_output(+[](Self& self, Bytes& out) { self.finish(out); }))
        .def("common_plp", &Self::common_plp)
        .def("counts",
             [](const Self& self) {
                 const StreamCounts counts = self.counts();
                 return py::dict(
                     "packets_good"_a = counts.packets_good, "packets_lost"_a = counts.packets_lost,
                     "frames_good"_a = counts.frames_good, "frames_lost"_a = counts.frames_lost,
                     "bad_headers"_a = counts.bad_headers,
                     "merged"_a = self.merger().merged_packets(),
                     "unplaced"_a = self.merger().unplaced_packets());
             })
        .def("format",
             [](const Self& self, int plp) -> py::object {
                 const auto& format = self.deframer(plp).format();
                 if (!format) return py::none();
                 return py::dict("payload"_a = name_of(format->payload),
                                 "high_efficiency"_a = format->high_efficiency,
                                 "null_deletion"_a = format->null_deletion,
                                 "issy"_a = name_of(format->issy));
             })
        .def("header",
             [](const Self& self, int plp) -> py::object {
                 const auto& header = self.deframer(plp).header();
                 if (!header) return py::none();
                 return py::make_tuple(header->data_bits, header->sync_distance, header->issy);
             })
        .def("announcement", [](const Self& self, int plp) -> py::object {
            const auto& block = self.deframer(plp).announcement();
            if (!block) return py::none();
            py::list frames;
            for (const auto& next : block->frames)
                frames.append(
                    py::make_tuple(next.sub_slice_interval, next.start, next.type2_start));
            return py::make_tuple(block->blocks, frames);
        });
}

void bind_t2mi(py::module& module) {
    py::class_<T2miReader>(module, "T2miReader")
        .def(py::init<std::optional<int>>(), "pid"_a = py::none())
        .def("push", [](T2miReader& self, std::string_view bytes) { self.push(bytes_of(bytes)); })
        .def("end", &T2miReader::end)
        .def("pid", &T2miReader::pid)
        .def("trouble", &T2miReader::trouble)
        .def("pop",
             [](T2miReader& self) -> py::object {
                 const std::optional<T2miFrame> frame = self.pop();
                 if (!frame) return py::none();
                 return py::dict(**describe(frame->payload), "mode"_a = frame->mode,
                                 "pre"_a = frame->l1.pre, "post"_a = frame->l1.post);
             })
        .def("counts", [](const T2miReader& self) {
            const T2miCounts counts = self.counts();
            return py::dict("packets"_a = counts.packets, "crc_errors"_a = counts.crc_errors,
                            "gaps"_a = counts.gaps, "ignored_packets"_a = counts.ignored_packets,
                            "frames"_a = counts.frames, "dropped_frames"_a = counts.dropped_frames,
                            "mode_changes"_a = counts.mode_changes);
        });
}

}  // namespace

void bind_stream(py::module& module) {
    bind_scheduler(module);
    bind_assembler(module);
    bind_t2mi(module);
    module.def("buffer_model_holds", [](const Mode& mode, int plp, double delay, double bits) {
        std::vector<int> blocks;
        for (const Plp& each : mode->plps) blocks.push_back(each.blocks);
        return BufferModel(mode, blocks, {plp}).holds({{{delay, bits}}});
    });
}

}  // namespace gr::t2mimo
