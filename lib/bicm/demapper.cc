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

/// Under slot_delays the survey sees the slots after one linear step. With feedback they carry up
/// to about twice as much, as when that step can hear only one of two streams.
constexpr float gain_from_cancelling = 2;

using Matrices = std::vector<Precoder::Matrix>;

void add_points(const Plp& plp, DemapPlan& plan) {
    plan.point_sets = plp.point_sets;
    for (int stream = 0; stream < streams_of(plp); ++stream) {
        const PointSets sets = point_sets(plp, stream);
        std::vector<float>& rows = plan.points.emplace_back();
        for (size_t row = 0; row < 2 * sets[0].size(); ++row) {
            for (int turn = 0; turn < plan.point_sets + DemapPlan::most_lanes; ++turn) {
                const Complex point = sets[turn % sets.size()][row / 2];
                rows.push_back(row % 2 ? point.imag() : point.real());
            }
        }
        plan.layer[2 * stream] = plan.layer[2 * stream + 1] = {
            bits_per_cell(stream_constellation(plp, stream)),
            stream * bits_per_cell(plp.constellation) * plan.plane_stride};
    }
}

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
    if (!has_plain_qam(plp)) {
        add_points(plp, plan);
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

/// Whether a matrix's column `q` is its column `i` turned by 90 degrees, times `sign`.
bool is_in_quadrature(const std::array<float, 4>& i, const std::array<float, 4>& q, float sign) {
    return std::abs(q[0] + sign * i[1]) + std::abs(q[1] - sign * i[0]) +
               std::abs(q[2] + sign * i[3]) + std::abs(q[3] - sign * i[2]) <
           1e-4f;
}

/// Whether two layers reach the antennas as I and Q of one stream, and so stay orthogonal.
bool are_one_stream(const Matrices& matrices, int first, int second) {
    return std::all_of(matrices.begin(), matrices.end(), [&](const auto& matrix) {
        return is_in_quadrature(matrix[first], matrix[second], 1) ||
               is_in_quadrature(matrix[first], matrix[second], -1);
    });
}

/// The matrices with each stream's rotation ahead of them.
Matrices after_rotation(const Plp& plp, Matrices matrices) {
    Precoder::Matrix rotation{};
    for (int stream = 0; stream < 2; ++stream) {
        const std::vector<float> own = rotation_matrix(plp, stream);
        for (int entry = 0; entry < 4; ++entry)
            rotation[2 * stream + entry % 2][2 * stream + entry / 2] = own[entry];
    }
    for (Precoder::Matrix& matrix : matrices) matrix = matrix * rotation;
    return matrices;
}

/// For slots that are these matrices times four layers, each multiplied by its scale.
DemapPlan slot_plan(const Plp& plp, const Matrices& matrices, std::array<float, 4> scales) {
    DemapPlan plan{};
    plan.layers = 4;
    plan.vectors = BlockFormat(plp).cells;
    plan.plane_stride = BitPlanes::stride_for(plan.vectors);
    plan.word_step = 1;
    plan.phase_period = matrices.size();
    plan.phases_count_up = plp.phase_index == PhaseIndex::block;
    for (int entry = 0; entry < 16; ++entry) {
        const int component = entry / 4, layer = entry % 4;
        for (int phase = 0; phase < plan.phase_period + DemapPlan::most_lanes; ++phase)
            plan.mixing.push_back(matrices[phase % plan.phase_period][layer][component] *
                                  scales[layer]);
    }
    return plan;
}

DemapPlan mimo_plan(const Plp& plp, const Matrices& matrices) {
    if (!has_plain_qam(plp)) {
        DemapPlan plan = slot_plan(plp, matrices, {1, 1, 1, 1});
        add_points(plp, plan);
        return plan;
    }
    const int bits[] = {bits_per_cell(plp.constellation) / 2,
                        bits_per_cell(stream_constellation(plp, 1)) / 2};
    const float first = pam_scale(bits[0]), second = pam_scale(bits[1]);
    DemapPlan plan = slot_plan(plp, matrices, {first, first, second, second});
    for (int layer = 0; layer < 4; ++layer)
        plan.layer[layer] = {bits[layer / 2],
                             (layer / 2 * 2 * bits[0] + layer % 2) * plan.plane_stride};
    plan.order = {0, 1, 2, 3};
    plan.complex_streams =
        plp.slot_delays.empty() &&
        std::all_of(matrices.begin(), matrices.end(), [](const Precoder::Matrix& matrix) {
            return is_in_quadrature(matrix[0], matrix[1], 1) &&
                   is_in_quadrature(matrix[2], matrix[3], 1);
        });
    plan.enumerated = bits_per_place(plp) <= enumerated_bits ? 4 : 2;
    // Separated components have gains of their own, so I and Q do not stay orthogonal.
    for (const auto& order : {std::array{0, 1, 2, 3}, {0, 2, 1, 3}, {0, 3, 1, 2}}) {
        if (!plp.slot_delays.empty() || !are_one_stream(matrices, order[0], order[1]) ||
            !are_one_stream(matrices, order[2], order[3]))
            continue;
        std::copy(order.begin(), order.end(), plan.order.begin());
        if (bits_per_place(plp) > 4) plan.enumerated = 2;
    }
    return plan;
}

}  // namespace

Demapper::Demapper(const Plp& plp) {
    const BlockFormat format(plp);
    const int cells = format.cells, stride = BitPlanes::stride_for(cells),
              span = plp.dimensions / 2;
    if (plp.scheme != Scheme::mimo) {
        plan_ = rotation_plan(plp, rotation_matrix(plp), plp.dimensions, 0, stride, cells / span);
    } else if (const Precoder precoder(plp); plp.slot_delays.empty()) {
        plan_ = mimo_plan(plp, after_rotation(plp, precoder.matrices()));
    } else {
        const Matrices before = after_rotation(plp, precoder.before_delays());
        plan_ = mimo_plan(plp, before);
        plan_.separated = true;
        separator_.emplace(plp, slot_plan(plp, precoder.matrices(), {1, 1, 1, 1}), before);
    }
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

DemapInput Demapper::prepared(const DemapInput& input, bool zero_forcing, const BitPlanes* priors,
                              Buffer<ReceivedCell>& storage) const {
    if (!separator_) return input;
    storage.resize(2 * plan_.vectors + overrun);
    separator_->separate(input, zero_forcing, priors, storage.data());
    return {storage.data(), input.phases};
}

DemapChoice Demapper::choose(Detector detector, const DemapInput& input) const {
    Buffer<ReceivedCell> storage;
    const Survey survey = survey_cells(plan_, prepared(input, false, nullptr, storage));
    const bool hopeless =
        !(survey.capacity * (separator_ ? gain_from_cancelling : 1) > 0.9f * least_message_bits_);
    constexpr float negligible = 0.005;  // Bits in each layer, which is about 0.03 dB.
    const bool separable = survey.linear_loss < negligible * plan_.layers && plan_.points.empty();
    const bool gains = !separable || vector_bits_ > plan_.layers || separator_;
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
    Buffer<ReceivedCell> storage;
    demap_cells(plan_, prepared(input, method.kind == DemapMethod::zf, priors, storage), method,
                known, soft_bits[0]);
    if (leftovers_) demap_cells(*leftovers_, input, method, known, soft_bits[0]);
}

}  // namespace gr::t2mimo
