// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "rx/acquisition/p1_search.h"
#include "rx/frontend/antenna_input.h"

namespace gr::t2mimo {

namespace {

/// The input must fit the store.
std::pair<Array<Complex>, py::dict> condition(const Array<Complex>& samples, size_t piece) {
    AntennaInput input;
    const Span<const Complex> all = view(samples);
    for (size_t at = 0; at < all.size(); at += piece)
        input.push(all.subspan(at, std::min(piece, all.size() - at)), INT64_MAX);
    input.end();
    Array<Complex> output(input.store().end());
    for (int64_t at = 0; at < output.size(); at += SampleStore::longest_read) {
        const int count = std::min<int64_t>(SampleStore::longest_read, output.size() - at);
        std::copy_n(input.store().read(at, count), count, output.mutable_data() + at);
    }

    const FrontEndMeasurements found = input.measurements();
    py::list interferers;
    for (const auto& [frequency, bandwidth, level_db] : found.interferers)
        interferers.append(py::make_tuple(frequency, bandwidth, level_db));
    return {output,
            py::dict("dc"_a = found.dc, "iq_gain_db"_a = found.iq_gain_db,
                     "iq_phase_degrees"_a = found.iq_phase_degrees,
                     "neighbour_db"_a = found.neighbour_db, "interferers"_a = interferers,
                     "impulses"_a = found.impulses, "blanked_samples"_a = found.blanked_samples,
                     "invalid_samples"_a = found.invalid_samples)};
}

/// In samples that have not been conditioned.
std::optional<py::dict> first_p1(const Array<Complex>& samples) {
    SampleStore store;
    for (int64_t at = 0; at < samples.size(); at += SampleStore::longest_read) {
        const int count = std::min<int64_t>(SampleStore::longest_read, samples.size() - at);
        std::copy_n(samples.data() + at, count, store.room());
        store.commit(count);
    }
    const auto match = find_p1(store, 0, store.end());
    if (!match) return std::nullopt;
    return py::dict("start"_a = match->timing.start, "frequency"_a = match->timing.frequency,
                    "inverted"_a = match->timing.inverted, "code"_a = match->code);
}

}  // namespace

void bind_front_end(py::module& module) {
    module.def("condition", condition, "samples"_a, "piece"_a = 10'000);
    module.def("first_p1", first_p1, "samples"_a);
}

}  // namespace gr::t2mimo
