// SPDX-License-Identifier: GPL-3.0-or-later
#include "plp/cell_link.h"

#include <mutex>

#include "bindings.h"
#include "common/text.h"

namespace gr::t2mimo {

namespace {

using Batch = CellLink::Batch;
using Extents = std::vector<py::ssize_t>;

/// From ln P(0)/P(1).
std::vector<SoftBit> quantised(const Array<float>& nats) {
    require(std::none_of(nats.data(), nats.data() + nats.size(), [](float x) { return x != x; }),
            "a soft bit is not a number");
    std::vector<SoftBit> bits(nats.size());
    std::transform(nats.data(), nats.data() + nats.size(), bits.begin(), [](float value) {
        return std::lrint(
            std::clamp<float>(value * soft_bits_per_nat, -soft_bit_limit, soft_bit_limit));
    });
    return bits;
}

Array<float> in_nats(const std::vector<SoftBit>& bits, const Extents& shape) {
    Array<float> nats(shape);
    std::transform(bits.begin(), bits.end(), nats.mutable_data(),
                   [](SoftBit bit) { return bit / soft_bits_per_nat; });
    return nats;
}

/// Calls release the interpreter's lock, so threads that share a link take turns.
class SharedLink : public CellLink {
public:
    /// `detector` is None, or as detection.DetectorAdapter.
    SharedLink(const Mode& mode, int plp, const DecoderOptions& options, py::object detector)
        : CellLink(mode, plp, options), detector_(std::move(detector)) {
        if (!detector_.is_none())
            cell_decoder().own_demapper = [this](auto&&... given) { call_detector(given...); };
    }

    template <class Work>
    void in_turn(Work work) {
        const py::gil_scoped_release unlocked;
        const std::lock_guard lock(mutex_);
        work();
    }

    int cells() const { return tables().format.cells; }
    int bits() const { return bits_per_place(tables().plp); }
    Extents bit_shape(Batch batch) const { return {batch.frames, batch.blocks, cells(), bits()}; }
    size_t bit_count(Batch batch) const {
        return size_t(batch.frames) * batch.blocks * cells() * bits();
    }

private:
    void call_detector(const DemapInput& input, const BitPlanes* priors, BitPlanes& soft_bits) {
        std::vector<SoftBit> known(bit_count({1, 1}));
        if (priors) priors->to_words(known.data());
        const py::gil_scoped_acquire locked;
        const Span<ReceivedCell> items = cell_decoder().cells();
        const auto answer =
            detector_(Array<uint8_t>(items.size() * sizeof(ReceivedCell),
                                     reinterpret_cast<const uint8_t*>(items.data())),
                      Array<uint16_t>(cells(), input.phases), in_nats(known, {cells(), bits()}))
                .cast<Array<float>>();
        require(size_t(answer.size()) == known.size(), "the detector must return ", known.size(),
                " soft bits");
        soft_bits.from_words(quantised(answer).data());
    }

    py::object detector_;
    std::mutex mutex_;
};

Batch batch_of(const SharedLink& link, const Array<uint8_t>& baseband) {
    const int bytes = link.tables().format.baseband_bytes;
    require(baseband.ndim() == 3 && baseband.shape(2) == bytes,
            "baseband must have the shape (frames, blocks, ", bytes, ")");
    const Batch batch{int(baseband.shape(0)), int(baseband.shape(1))};
    link.places(batch);
    return batch;
}

Batch batch_of(const SharedLink& link, const Array<Complex>& values, const Array<Complex>& gains,
               int frames) {
    require(values.ndim() == 2 && values.shape(1) > 0,
            "values must have the shape (places, receive antennas)");
    require(gains.ndim() == 3 && gains.shape(0) == values.shape(0) &&
                gains.shape(1) == values.shape(1) && gains.shape(2) == link.antennas(),
            "gains must have the shape (", values.shape(0), ", ", values.shape(1), ", ",
            link.antennas(), ")");
    const Batch batch{frames, int(values.shape(0) / link.cells() / std::max(frames, 1))};
    require(link.places(batch) == size_t(values.shape(0)), values.shape(0), " places are not ",
            frames, " frames of whole FEC blocks");
    return batch;
}

Array<Complex> transmit(SharedLink& link, const Array<uint8_t>& baseband) {
    const Batch batch = batch_of(link, baseband);
    Array<Complex> sent({link.places(batch), size_t(link.antennas())});
    Complex* const to = sent.mutable_data();
    link.in_turn([&] { link.transmit(batch, view(baseband), to); });
    return sent;
}

Array<uint8_t> coded_bits(SharedLink& link, const Array<uint8_t>& baseband) {
    const Batch batch = batch_of(link, baseband);
    std::vector<int8_t> bits(link.bit_count(batch));
    link.in_turn([&] { link.coded_bits(batch, view(baseband), bits.data()); });
    Array<uint8_t> result(link.bit_shape(batch));
    std::transform(bits.begin(), bits.end(), result.mutable_data(), [](int bit) { return !!bit; });
    return result;
}

template <class Member>
py::array column(const std::vector<FecOutcome>& outcomes, Batch batch, Member field) {
    using Field = std::decay_t<decltype(FecOutcome().*field)>;
    Array<Field> values(
        {batch.frames, batch.blocks, int(outcomes.size()) / batch.frames / batch.blocks});
    for (size_t index = 0; index < outcomes.size(); ++index)
        values.mutable_data()[index] = outcomes[index].*field;
    return std::move(values);
}

/// What decode(baseband, outcomes) finds.
template <class Decode>
py::object decoded(SharedLink& link, Batch batch, Decode decode) {
    const BlockFormat& format = link.tables().format;
    Array<uint8_t> baseband({batch.frames, batch.blocks, format.baseband_bytes});
    std::vector<FecOutcome> outcomes(batch.frames * batch.blocks * format.codewords.size());
    const Span<uint8_t> to = writable(baseband);
    link.in_turn([&] { decode(to, Span<FecOutcome>(outcomes)); });
    return py::module::import("types").attr("SimpleNamespace")(
        "baseband"_a = baseband, "good"_a = column(outcomes, batch, &FecOutcome::good),
        "iterations"_a = column(outcomes, batch, &FecOutcome::iterations));
}

py::object receive(SharedLink& link, const Array<Complex>& values, const Array<Complex>& gains,
                   float noise, int frames) {
    const Batch batch = batch_of(link, values, gains, frames);
    const CellLink::Reception heard{int(values.shape(1)), values.data(), gains.data(), noise};
    return decoded(link, batch, [&](auto... to) { link.receive(batch, heard, to...); });
}

Array<float> demap(SharedLink& link, const Array<Complex>& values, const Array<Complex>& gains,
                   float noise, int frames, const std::optional<Array<float>>& priors) {
    const Batch batch = batch_of(link, values, gains, frames);
    const CellLink::Reception heard{int(values.shape(1)), values.data(), gains.data(), noise};
    const Extents shape = link.bit_shape(batch);
    require(!priors || Extents(priors->shape(), priors->shape() + priors->ndim()) == shape,
            "priors must have the shape (", shape[0], ", ", shape[1], ", ", shape[2], ", ",
            shape[3], "), as the values are");
    std::vector<SoftBit> known, soft_bits(link.bit_count(batch));
    if (priors) known = quantised(*priors);
    link.in_turn([&] {
        link.demap(batch, heard, known.empty() ? nullptr : known.data(), soft_bits.data());
    });
    return in_nats(soft_bits, shape);
}

py::object decode(SharedLink& link, const Array<float>& nats) {
    require(nats.ndim() == 4 && nats.shape(2) == link.cells() && nats.shape(3) == link.bits(),
            "soft_bits must have the shape (frames, blocks, ", link.cells(), ", ", link.bits(),
            ")");
    const Batch batch{int(nats.shape(0)), int(nats.shape(1))};
    link.places(batch);
    std::vector<SoftBit> soft_bits = quantised(nats), feedback(soft_bits.size());
    const py::object result = decoded(link, batch, [&](auto... to) {
        link.decode(batch, soft_bits.data(), to..., feedback.data());
    });
    result.attr("feedback") = in_nats(feedback, link.bit_shape(batch));
    return result;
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
        .def(py::init<const Mode&, int, const DecoderOptions&, py::object>())
        .def_property_readonly(
            "antennas", [](const SharedLink& link) { return link.antennas(); },
            "Transmit antennas.")
        .def_property_readonly("cells", &SharedLink::cells,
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
was sent, and `good` and `iterations`, shaped (frames, blocks, len(message_bytes)).)")
        .def("demap", demap, "values"_a, "gains"_a, "noise"_a, "frames"_a = 1,
             "priors"_a = py::none(),
             R"(The detector's soft bits ln P(0)/P(1), shaped (frames, blocks, cells, bits).

It takes the arguments of receive, and priors of the same shape, which the result leaves out.)")
        .def("decode", decode, "soft_bits"_a,
             "As receive, from soft bits. The result also has `feedback`: the next demap's priors.")
        .def("coded_bits", coded_bits, "baseband"_a,
             "The bits that transmit sends, in the shape and order of demap's.");
}

}  // namespace gr::t2mimo
