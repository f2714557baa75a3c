// SPDX-License-Identifier: GPL-3.0-or-later
#include "plp/cell_link.h"

#include <mutex>

#include "bindings.h"
#include "common/text.h"

namespace gr::t2mimo {

namespace {

/// Calls release the interpreter's lock, so threads that share a link take turns.
struct SharedLink : CellLink {
    using CellLink::CellLink;
    std::mutex mutex;
};

Array<Complex> transmit(SharedLink& link, const Array<uint8_t>& baseband) {
    const int bytes = link.tables().format.baseband_bytes;
    require(baseband.ndim() == 3 && baseband.shape(2) == bytes,
            "baseband must have the shape (frames, blocks, ", bytes, ")");
    const CellLink::Batch batch{int(baseband.shape(0)), int(baseband.shape(1))};
    Array<Complex> sent({link.places(batch), size_t(link.antennas())});
    Complex* const to = sent.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        const std::lock_guard lock(link.mutex);
        link.transmit(batch, view(baseband), to);
    }
    return sent;
}

template <class Field>
py::array column(const std::vector<FecOutcome>& outcomes, CellLink::Batch batch,
                 Field FecOutcome::*field) {
    Array<Field> values(
        {batch.frames, batch.blocks, int(outcomes.size()) / batch.frames / batch.blocks});
    for (size_t index = 0; index < outcomes.size(); ++index)
        values.mutable_data()[index] = outcomes[index].*field;
    return std::move(values);
}

py::object receive(SharedLink& link, const Array<Complex>& values, const Array<Complex>& gains,
                   float noise, int frames) {
    const BlockFormat& format = link.tables().format;
    require(values.ndim() == 2 && values.shape(1) > 0,
            "values must have the shape (places, receive antennas)");
    require(gains.ndim() == 3 && gains.shape(0) == values.shape(0) &&
                gains.shape(1) == values.shape(1) && gains.shape(2) == link.antennas(),
            "gains must have the shape (", values.shape(0), ", ", values.shape(1), ", ",
            link.antennas(), ")");
    const CellLink::Batch batch{frames, int(values.shape(0) / format.cells / std::max(frames, 1))};
    require(link.places(batch) == size_t(values.shape(0)), values.shape(0), " places are not ",
            frames, " frames of whole FEC blocks");
    Array<uint8_t> baseband({frames, batch.blocks, format.baseband_bytes});
    std::vector<FecOutcome> outcomes(frames * batch.blocks * format.codewords.size());
    const Span<uint8_t> to = writable(baseband);
    {
        const py::gil_scoped_release unlocked;
        const std::lock_guard lock(link.mutex);
        link.receive(batch, {int(values.shape(1)), values.data(), gains.data(), noise}, to,
                     outcomes);
    }
    return py::module::import("types").attr("SimpleNamespace")(
        "baseband"_a = baseband, "good"_a = column(outcomes, batch, &FecOutcome::good),
        "iterations"_a = column(outcomes, batch, &FecOutcome::iterations));
}

std::vector<int> message_bytes(const SharedLink& link) {
    std::vector<int> sizes;
    for (const Codeword& codeword : link.tables().format.codewords)
        sizes.push_back(codeword.code.k_bch / 8);
    return sizes;
}

}  // namespace

void bind_cell_link(py::module& module) {
    py::class_<SharedLink>(module, "CellLink")
        .def(py::init<const Mode&, int, const DecoderOptions&>())
        .def_property_readonly(
            "antennas", [](const SharedLink& link) { return link.antennas(); },
            "Transmit antennas.")
        .def_property_readonly(
            "cells", [](const SharedLink& link) { return link.tables().format.cells; },
            "The places on the grid that a FEC block takes.")
        .def_property_readonly(
            "blocks", [](const SharedLink& link) { return link.tables().plp.blocks; },
            "The most FEC blocks in an interleaving frame.")
        .def_property_readonly(
            "message_bytes", message_bytes,
            "The size of each baseband frame of a FEC block; only two MIMO encoders have several.")
        .def(
            "transmit", transmit, "baseband"_a,
            R"(From bytes (frames, blocks, sum(message_bytes)) to cells (places, antennas) in transmit order.

The antennas together send the mean power 1. The bytes are not scrambled, and must not all be zero.)")
        .def(
            "receive", receive, "values"_a, "gains"_a, "noise"_a, "frames"_a = 1,
            R"(Decode values (places, rx), given gains (places, rx, antennas) and the noise power at each rx.

Under MISO, places 2k and 2k + 1 must have the same gains. The result has `baseband`, shaped as it
was sent, and `good` and `iterations`, shaped (frames, blocks, len(message_bytes)).)");
}

}  // namespace gr::t2mimo
