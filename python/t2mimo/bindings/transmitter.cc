// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/transmitter.h"

#include <gnuradio/t2mimo/transmitter.h>

#include "bindings.h"
#include "link/in_memory.h"

namespace gr::t2mimo {

namespace {

Array<Complex> transmit(const Mode& mode, const std::vector<Array<uint8_t>>& streams) {
    std::vector<Span<const uint8_t>> unsent;
    for (const auto& stream : streams) unsent.push_back(view(stream));
    std::vector<std::vector<Complex>> samples;
    {
        const py::gil_scoped_release release;
        samples = transmit_all(mode, unsent);
    }
    Array<Complex> result({samples.size(), samples[0].size()});
    Complex* row = result.mutable_data();
    for (const auto& antenna : samples) row = std::copy(antenna.begin(), antenna.end(), row);
    return result;
}

std::optional<Mode> t2mi_mode(const Array<uint8_t>& feed, std::optional<int> pid) {
    T2miReader reader(pid);
    for (Span<const uint8_t> rest = view(feed); !rest.empty();) {
        const size_t count = std::min<size_t>(rest.size(), 1 << 16);
        reader.push(rest.first(count));
        if (const auto frame = reader.pop()) return frame->mode;
        rest = rest.subspan(count);
    }
    try {
        reader.end();  // Releases the last packet.
    } catch (const std::invalid_argument&) {
        return std::nullopt;
    }
    return reader.pop().value().mode;
}

}  // namespace

void bind_transmitter(py::module& module) {
    py::class_<transmitter, stage_block, transmitter::sptr>(module, "transmitter")
        .def(py::init(&transmitter::make))
        .def(py::init(&transmitter::make_t2mi))
        .def("frames", &transmitter::frames, "How many frames it has begun.")
        .def("counts", &transmitter::counts, "What the T2-MI feed held; empty without one.");
    module.def("transmit", transmit);
    module.def("t2mi_mode", t2mi_mode);
}

}  // namespace gr::t2mimo
