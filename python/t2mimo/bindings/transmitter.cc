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

/// The mode of the first frame, or why there is none.
std::variant<std::string, Mode> t2mi_mode(const Array<uint8_t>& feed, std::optional<int> pid) {
    T2miReader reader(pid);
    for (Span<const uint8_t> rest = view(feed); !rest.empty();) {
        const size_t count = std::min<size_t>(rest.size(), 1 << 16);
        reader.push(rest.first(count));
        if (const auto frame = reader.pop()) return frame->mode;
        rest = rest.subspan(count);
    }
    try {
        reader.end();  // Releases the last packet.
    } catch (const std::invalid_argument& error) {
        return error.what();
    }
    return reader.pop().value().mode;
}

}  // namespace

void bind_transmitter(py::module& module) {
    py::class_<transmitter, stage_block, transmitter::sptr>(module, "transmitter")
        .def(py::init(&transmitter::make))
        .def(py::init(&transmitter::make_t2mi))
        .def("_set_mode", &transmitter::set_mode)
        .def("frames", &transmitter::frames, "How many frames it has begun.")
        .def("counts", &transmitter::counts,
             "What the T2-MI feed held; without one, any late_packets.")
        .def("trouble", &transmitter::trouble, "Why a frame of the T2-MI feed was last dropped.");
    module.def("transmit", transmit);
    module.def("t2mi_mode", t2mi_mode);
}

}  // namespace gr::t2mimo
