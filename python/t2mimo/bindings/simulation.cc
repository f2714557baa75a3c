// SPDX-License-Identifier: GPL-3.0-or-later
#include "bicm/constellation.h"
#include "bicm/rotation.h"
#include "mimo/precoder.h"
#include "params/block_format.h"
#include "params/rules.h"
#include "reflection.h"

#include <gnuradio/t2mimo/mode.h>

namespace gr::t2mimo {

namespace {

py::dict signal_geometry(const Mode& mode, int index) {
    const Plp& plp = mode.plp(index);
    std::vector<double> rates(plp.encoders);
    for (const Codeword& word : BlockFormat(plp).codewords)
        rates[word.stream] = double(word.code.k_ldpc) / word.code.length;
    py::list points, rotations;
    for (int stream = 0; stream < streams_of(plp); ++stream) {
        py::list sets;
        for (const auto& set : point_sets(plp, stream)) sets.append(to_array(set));
        points.append(sets);
        rotations.append(rotation_matrix(plp, stream));
    }
    return py::dict(
        "rates"_a = rates, "points"_a = points, "rotations"_a = rotations,
        "precoders"_a = Precoder(plp).matrices(),
        "power"_a = antenna_power(mode.carrier_of(index).first.parameters(), 2, plp.power));
}

}  // namespace

void bind_simulation(py::module& module) {
    module.def("constellation_points", [](const std::string& name, const std::string& rate) {
        return to_array(constellation_points(named<Constellation>(name), named<CodeRate>(rate)));
    });
    module.def("hadamard_rotation", hadamard_rotation, "dimensions"_a, "degrees"_a,
               "The entries, by rows, of the matrix that `rotation_angle` stands for.");
    module.def("signal_geometry", signal_geometry, "mode"_a, "plp"_a,
               "What the BICM limit depends on: each encoder's true LDPC rate, each stream's sets "
               "of points and its rotation by rows, each phase's precoder by columns, and the "
               "power of two antennas.");
}

}  // namespace gr::t2mimo
