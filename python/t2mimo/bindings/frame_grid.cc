// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_grid.h"

#include "mode/tables.h"
#include "params/numerology.h"

namespace gr::t2mimo {

namespace {

template <class T>
Array<T> filled(std::vector<py::ssize_t> shape, T value = {}) {
    Array<T> array(shape);
    std::fill_n(array.mutable_data(), array.size(), value);
    return array;
}

py::dict frame_layout(const Mode& mode) {
    const FrameLayout& layout = layout_of(mode);
    const int symbols = layout.symbols().size();
    auto pilots = filled<float>({layout.antennas(), symbols, layout.carriers()});
    auto data = filled<bool>({symbols, layout.carriers()});
    auto antennas = filled<int>({symbols}), centres = filled<int>({symbols});
    auto power = filled<float>({2, symbols});
    for (int index = 0; index < symbols; ++index) {
        const Symbol& symbol = layout.symbols()[index];
        const SymbolGroup& group = layout.group_of(index);
        for (int tx = 0; tx < group.antennas; ++tx) {
            for (const Pilot& pilot : symbol.map->pilots)
                pilots.mutable_at(tx, index, pilot.carrier) =
                    symbol.pilot_sign * (tx && pilot.inverted ? -pilot.value : pilot.value);
        }
        for (const int carrier : symbol.map->data) data.mutable_at(index, carrier) = true;
        for (int tx = 0; tx < 2; ++tx) power.mutable_at(tx, index) = group.power[tx];
        antennas.mutable_at(index) = group.antennas;
        centres.mutable_at(index) =
            symbol.first_sample + (guard_samples(mode->fft, mode->guard) + mode->fft) / 2;
    }
    return py::dict("pilots"_a = pilots, "data"_a = data, "antennas"_a = antennas,
                    "power"_a = power, "centres"_a = centres);
}

py::dict arrays_of(const Frame& frame) {
    const FrameLayout& layout = frame.grid->layout;
    const int antennas = frame.grid->antennas.size(), symbols = layout.symbols().size(),
              width = layout.carriers();
    auto carriers = filled<Complex>({antennas, symbols, width});
    auto channel = filled<Complex>({antennas, layout.antennas(), symbols, width});
    auto noise = filled<float>({antennas, symbols, width}, INFINITY);
    auto positions = filled<double>({antennas, symbols}),
         phases = filled<double>({antennas, symbols});
    Buffer<Complex> gains(width);
    for (int rx = 0; rx < antennas; ++rx) {
        AntennaGrid& antenna = frame.grid->antennas[rx];
        const float scale = std::sqrt(antenna.level);
        for (int symbol = 0; symbol < symbols; ++symbol) {
            std::tie(positions.mutable_at(rx, symbol), phases.mutable_at(rx, symbol)) =
                antenna.middles[symbol];
            const auto own = antenna.view(symbol);
            if (!own) continue;
            Complex* const values = carriers.mutable_data(rx, symbol);
            float* const powers = noise.mutable_data(rx, symbol);
            for (int k = 0; k < width; ++k) {
                const float deviation = scale / (own->weights[k] * own->weight);
                values[k] = scale * Complex(own->values[k]);
                powers[k] = deviation * deviation;
            }
            for (int tx = 0; tx < layout.group_of(symbol).antennas; ++tx) {
                channel_of(*own, tx, gains);
                std::transform(gains.begin(), gains.end(), channel.mutable_data(rx, tx, symbol),
                               [&](Complex gain) { return scale * gain; });
            }
        }
    }
    return py::dict("carriers"_a = carriers, "channel"_a = channel, "noise"_a = noise,
                    "positions"_a = positions, "phases"_a = phases);
}

/// One receive antenna's part of an estimate, for AntennaGrid::given_estimate. It holds a copy,
/// since the grid is used and destroyed without the interpreter's lock.
class GivenEstimate {
public:
    GivenEstimate(const Array<Complex>& channel, const Array<float>& noise, int rx, double level) {
        const int symbols = noise.shape(1), width = noise.shape(2);
        const double scale = 1 / std::sqrt(level);
        // A signal 120 dB above its noise is as good as a cleaner one, and cannot overflow.
        constexpr double least_noise = 1e-12;
        for (int symbol = 0; symbol < symbols; ++symbol) {
            Row& row = rows_.emplace_back();
            const float* const powers = noise.data(rx, symbol);
            row.weights.resize(width);
            for (int k = 0; k < width; ++k)
                row.weights[k] = 1 / std::sqrt(std::max(powers[k] / level, least_noise));
            for (int tx = 0; tx < channel.shape(1); ++tx) {
                const Complex* const gains = channel.data(rx, tx, symbol);
                row.channels[tx] = PlaneBuffer(width);
                for (int k = 0; k < width; ++k)
                    row.channels[tx].planes().set(k, float(scale) * gains[k]);
            }
        }
    }

    SymbolView operator()(int symbol) const {
        const Row& row = rows_[symbol];
        SymbolView view{};
        view.before = view.after = {row.channels[0].planes(), row.channels[1].planes()};
        view.weights = row.weights.data();
        view.weight = 1;
        return view;
    }

private:
    struct Row {
        std::array<PlaneBuffer, 2> channels;
        Buffer<float> weights;
    };
    std::vector<Row> rows_;
};

}  // namespace

void apply_estimator(const py::object& estimator, const Frame& frame) {
    const py::object answer = estimator(frame.mode, arrays_of(frame));
    if (answer.is_none()) return;
    const auto [channel, noise] = answer.cast<std::pair<Array<Complex>, Array<float>>>();
    for (size_t rx = 0; rx < frame.grid->antennas.size(); ++rx) {
        AntennaGrid& antenna = frame.grid->antennas[rx];
        if (!antenna.estimators().empty())
            antenna.given_estimate = GivenEstimate(channel, noise, rx, antenna.level);
    }
    frame.grid->check_noise_correlation();
}

void bind_frame_grid(py::module& module) {
    module.def("frame_layout", frame_layout, "mode"_a, "The fields of a grid.Layout.");
}

}  // namespace gr::t2mimo
