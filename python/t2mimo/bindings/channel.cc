// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/channel.h"

#include <gnuradio/t2mimo/channel.h>

#include "bindings.h"
#include "common/text.h"

namespace gr::t2mimo {

namespace {

/// Runs the channel as far as its input allows, and returns a row for each receive antenna.
Array<Complex> drain(Channel& channel) {
    const auto& output = channel.output();
    AntennaSamples rows(output.size());
    while (channel.step()) {
        for (size_t i = 0; i < rows.size(); ++i) {
            rows[i].insert(rows[i].end(), output[i].begin(), output[i].end());
        }
    }
    Array<Complex> result({rows.size(), rows[0].size()});
    Complex* to = result.mutable_data();
    for (const auto& row : rows) to = std::copy(row.begin(), row.end(), to);
    return result;
}

Array<Complex> process(Channel& channel, const Array<Complex>& samples) {
    Air& air = channel.air();
    require(samples.ndim() == 2 && samples.shape(0) == air.inputs(), "the samples must have ",
            air.inputs(), " rows, one for each transmit antenna");
    const size_t count = samples.shape(1);
    for (int i = 0; i < air.inputs(); ++i) air.push(i, view(samples).subspan(i * count, count));
    return drain(channel);
}

Array<Complex> flush(Channel& channel) {
    for (int i = 0; i < channel.air().inputs(); ++i) channel.air().end(i);
    return drain(channel);
}

ChannelSettings read_settings(const py::dict& values) {
    ChannelSettings settings;
    settings.paths.clear();
    using Path = std::tuple<int, int, std::vector<float>, std::vector<ChannelPath::Gain>>;
    for (const auto& [input, delay, taps, gains] : values["paths"].cast<std::vector<Path>>()) {
        settings.paths.push_back({input, delay, taps, gains});
    }
    using Tone = std::tuple<double, float, float, double>;
    for (const auto& [frequency, amplitude, index, rate] :
         values["tones"].cast<std::vector<Tone>>()) {
        settings.tones.push_back({frequency, amplitude, index, rate});
    }
    using Interferer = std::pair<Array<Complex>, std::vector<Complex>>;
    for (const auto& [samples, gains] : values["interferers"].cast<std::vector<Interferer>>()) {
        settings.interferers.push_back({{view(samples).begin(), view(samples).end()}, gains});
    }
    using Offsets = std::pair<double, double>;
    for (const auto& [carrier, clock] : values["oscillators"].cast<std::vector<Offsets>>()) {
        settings.oscillators.push_back({carrier, clock});
    }
#define READ(name) settings.name = values[#name].cast<decltype(settings.name)>()
    READ(inputs), READ(outputs), READ(seed), READ(clock_offset), READ(clock_drift), READ(passband);
    READ(carrier_offset), READ(carrier_drift), READ(phase_noise), READ(outages);
    READ(erasures), READ(noise_power), READ(gain_steps), READ(output_drops);
    READ(impulse_rate), READ(impulse_length), READ(impulse_power), READ(iq), READ(dc);
    READ(full_scale), READ(bits), READ(inverted), READ(gain);
#undef READ
    return settings;
}

template <class Made>
auto from_settings() {
    return py::init([](const py::dict& values) { return new Made(read_settings(values)); });
}

}  // namespace

void bind_channel(py::module& module) {
    py::class_<Channel>(module, "ChannelStream")
        .def(from_settings<Channel>())
        .def("process", process, "samples"_a,
             "Take (tx, n) samples and return the (rx, m) that are ready.")
        .def("flush", flush, "End the input and return the rest.");
    py::class_<ChannelBlock>(module, "ChannelBlock")
        .def(from_settings<ChannelBlock>())
        .def_readonly("block", &ChannelBlock::block)
        .def("change", [](ChannelBlock& self, const py::dict& values) {
            self.change(read_settings(values));
        });
}

}  // namespace gr::t2mimo
