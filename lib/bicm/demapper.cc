// SPDX-License-Identifier: GPL-3.0-or-later
#include "bicm/demapper.h"

#include <numeric>

#include "bicm/constellation.h"
#include "bicm/rotation.h"
#include "mimo/precoder.h"

namespace gr::t2mimo {

namespace {

/// A turn of the search tries up to 2 to this power of candidates.
constexpr int enumerated_bits = 8;

DemapPlan rotation_plan(const Plp& plp, const std::vector<float>& matrix, int layers,
                        int first_cell, int stride, int vectors) {
    DemapPlan plan{};
    const int bits = bits_per_cell(plp.constellation);
    plan.layers = layers;
    plan.vectors = vectors;
    plan.first_cell = first_cell;
    plan.plane_stride = stride;
    plan.word_step = layers / 2;
    plan.mixing = matrix;
    if (!is_qam(plp.constellation)) {
        plan.points = constellation_points(plp.constellation, plp.rate);
        plan.layer.fill({bits, 0});
        return plan;
    }
    for (float& entry : plan.mixing) entry *= pam_scale(bits / 2);
    for (int layer = 0; layer < layers; ++layer)
        plan.layer[layer] = {bits / 2, layer % 2 * stride + first_cell + layer / 2};
    std::iota(plan.order.begin(), plan.order.end(), 0);
    plan.enumerated = layers == 2 ? 1 : layers;
    while (plan.enumerated * bits / 2 > enumerated_bits) plan.enumerated /= 2;
    return plan;
}

/// Whether two layers reach the antennas as I and Q of one stream, and so stay orthogonal.
bool are_one_stream(const Precoder& precoder, int first, int second) {
    return std::all_of(precoder.matrices().begin(), precoder.matrices().end(),
                       [&](const auto& matrix) {
                           const auto &i = matrix[first], &q = matrix[second];
                           const auto distance = [&](float sign) {
                               return std::abs(q[0] + sign * i[1]) + std::abs(q[1] - sign * i[0]) +
                                      std::abs(q[2] + sign * i[3]) + std::abs(q[3] - sign * i[2]);
                           };
                           return std::min(distance(1), distance(-1)) < 1e-4f;
                       });
}

DemapPlan mimo_plan(const Plp& plp, int stride, int slots) {
    const Precoder precoder(plp);
    DemapPlan plan{};
    plan.layers = 4;
    plan.vectors = slots;
    plan.plane_stride = stride;
    plan.word_step = 1;
    for (int layer = 0; layer < 4; ++layer) {
        plan.layer[layer] = {bits_per_cell(stream_constellation(plp, layer / 2)) / 2,
                             (layer / 2 * bits_per_cell(plp.constellation) + layer % 2) * stride};
    }
    plan.order = {0, 1, 2, 3};
    plan.enumerated = bits_per_place(plp) <= enumerated_bits ? 4 : 2;
    for (const auto& order : {std::array{0, 1, 2, 3}, {0, 2, 1, 3}, {0, 3, 1, 2}}) {
        if (!are_one_stream(precoder, order[0], order[1]) ||
            !are_one_stream(precoder, order[2], order[3]))
            continue;
        std::copy(order.begin(), order.end(), plan.order.begin());
        if (bits_per_place(plp) > 4) plan.enumerated = 2;
    }
    plan.phase_period = precoder.matrices().size();
    plan.phases_count_up = plp.phase_index == PhaseIndex::block;
    for (int entry = 0; entry < 16; ++entry) {
        const int component = entry / 4, layer = entry % 4;
        for (int phase = 0; phase < plan.phase_period + DemapPlan::most_lanes; ++phase)
            plan.mixing.push_back(precoder.matrices()[phase % plan.phase_period][layer][component] *
                                  pam_scale(plan.layer[layer].bits));
    }
    return plan;
}

}  // namespace

Demapper::Demapper(const Plp& plp) {
    const BlockFormat format(plp);
    const int cells = format.cells, stride = BitPlanes::stride_for(cells),
              span = plp.dimensions / 2;
    plan_ = plp.scheme == Scheme::mimo
                ? mimo_plan(plp, stride, cells)
                : rotation_plan(plp, rotation_matrix(plp), plp.dimensions, 0, stride, cells / span);
    if (cells % span)
        leftovers_ =
            rotation_plan(plp, {1, 0, 0, 1}, 2, cells - cells % span, stride, cells % span);
    vector_bits_ = bits_per_place(plp) * span;
    least_message_bits_ = message_bits_ = 8.f * format.baseband_bytes / cells * span;
    if (plp.encoders == 1) return;
    for (const auto& [code, constellation, stream] : format.codewords)
        least_message_bits_ = std::min(
            least_message_bits_, 1.f * code.k_bch * bits_per_cell(constellation) / code.length);
}

DemapChoice Demapper::choose(Detector detector, const DemapInput& input) const {
    const Survey survey = survey_cells(plan_, input);
    const bool hopeless = !(survey.capacity > 0.9f * least_message_bits_);
    constexpr float negligible = 0.005;  // Bits in each layer, which is about 0.03 dB.
    const bool separable = survey.linear_loss < negligible * plan_.layers && plan_.points.empty();
    const bool gains = !separable || vector_bits_ > plan_.layers;
    const auto always = [&](DemapMethod method) {
        return DemapChoice{method, method, hopeless, gains};
    };
    const DemapMethod::Kind joint = separable ? DemapMethod::mmse : DemapMethod::search;
    switch (detector) {
        case Detector::zf: return always({DemapMethod::zf});
        case Detector::mmse: return always({DemapMethod::mmse});
        case Detector::max_log: return always({DemapMethod::search});
        case Detector::app: return always({DemapMethod::search, true});
        case Detector::automatic: break;
    }
    const bool small = vector_bits_ <= 5;
    DemapChoice choice =
        always({joint, separable || small || (vector_bits_ <= 8 && plan_.layers > 2)});
    choice.first.exact_sums = small;
    if (hopeless || survey.linear_safe > message_bits_) choice.first = {DemapMethod::mmse};
    return choice;
}

void Demapper::demap(const DemapInput& input, DemapMethod method, const BitPlanes* priors,
                     BitPlanes& soft_bits) const {
    const SoftBit* known = priors ? (*priors)[0] : nullptr;
    demap_cells(plan_, input, method, known, soft_bits[0]);
    if (leftovers_) demap_cells(*leftovers_, input, method, known, soft_bits[0]);
}

}  // namespace gr::t2mimo
