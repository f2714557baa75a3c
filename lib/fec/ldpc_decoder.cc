// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_decoder.h"

#include <algorithm>
#include <cstring>

#include "fec/ldpc_kernels.h"
#include "fec/ldpc_tables.h"

namespace gr::t2mimo {

namespace {

int lane(int index) { return (index % ldpc_group + ldpc_group) % ldpc_group; }

/// Where lane 0 of a layer with this shift finds its bit, in a group stored with another.
int window(int group, int stored_shift, int shift) {
    return group * LdpcDecoder::group_stride + lane(stored_shift - shift);
}

}  // namespace

LdpcDecoder::LdpcDecoder(const FecCode& code) : code_(code) {
    const int q = code.q(), first_parity = code.k_ldpc / ldpc_group;
    std::vector<std::vector<Circulant>> layers(q);
    for (int layer = 0; layer < q; ++layer) {
        layers[layer] = {{layer, first_parity + (layer + q - 1) % q, layer == 0},
                         {layer, first_parity + layer, 0}};
    }
    for (const Circulant& circulant : information_circulants(code))
        layers[circulant.layer].push_back(circulant);

    for (const auto& circulants : layers) {
        std::vector<Edge> plain, repeated;
        for (const Circulant& circulant : circulants) {
            const bool seen = std::any_of(plain.begin(), plain.end(), [&](const Edge& edge) {
                return edge.group == circulant.group;
            });
            (seen ? repeated : plain)
                .push_back(
                    {circulant.group, circulant.shift, 0, circulant.group * group_stride, 0});
        }
        state_.layers.push_back(
            {int(state_.edges.size()), int(plain.size()), int(circulants.size())});
        state_.edges.insert(state_.edges.end(), plain.begin(), plain.end());
        state_.edges.insert(state_.edges.end(), repeated.begin(), repeated.end());
    }
    state_.open_edge = 0;

    std::vector<int>& stored = state_.resting_shift;
    stored.resize(code.length / ldpc_group);
    for (const Edge& edge : state_.edges) stored[edge.group] = edge.shift;
    for (const Layer& layer : state_.layers) {
        const Span<Edge> edges(&state_.edges[layer.first_edge], layer.edges);
        for (Edge& edge : edges) edge.read = window(edge.group, stored[edge.group], edge.shift);
        for (Edge& edge : edges) {
            edge.reread = window(edge.group, stored[edge.group], edge.shift);
            stored[edge.group] = edge.shift;
        }
    }
    state_.beliefs.resize(stored.size() * group_stride);
    state_.messages.resize(state_.edges.size() * row);
}

void LdpcDecoder::start(Span<const SoftBit> channel) {
    for (size_t group = 0; group < state_.resting_shift.size(); ++group) {
        const SoftBit* from = &channel[group * ldpc_group];
        SoftBit* to = &state_.beliefs[group * group_stride];
        const int shift = state_.resting_shift[group];
        std::memcpy(to, from + ldpc_group - shift, shift);
        std::memcpy(to + shift, from, ldpc_group);
        std::memcpy(to + shift + ldpc_group, from, ldpc_group - shift);
    }
    state_.fresh = true;
}

void LdpcDecoder::resume(Span<const SoftBit> channel) {
    const bool fresh = state_.fresh;
    Buffer<SoftBit> beliefs(channel.begin(), channel.end());
    add_ldpc_messages(state_, beliefs);
    start(beliefs);
    state_.fresh = fresh;
}

void LdpcDecoder::extrinsic(Span<SoftBit> soft_bits) const {
    std::fill(soft_bits.begin(), soft_bits.end(), 0);
    add_ldpc_messages(state_, soft_bits);
}

LdpcDecoder::Result LdpcDecoder::run(int iteration_limit) {
    // Giving up on a block that has stopped improving keeps a weak signal from costing real time.
    constexpr int patience = 6;
    const float checks = code_.length - code_.k_ldpc;
    int fewest = checks, unsatisfied = 0, last_gain = 0;
    for (int iteration = 0;; ++iteration) {
        if (ldpc_checks_hold(state_)) return {true, iteration, 0};
        if (iteration == iteration_limit || iteration - last_gain > patience)
            return {false, iteration, unsatisfied / checks};
        unsatisfied = iterate_ldpc(state_);
        if (unsatisfied < 0.98f * fewest) {
            fewest = unsatisfied;
            last_gain = iteration;
        }
    }
}

void LdpcDecoder::decide(Span<uint8_t> information) const {
    for (int group = 0; group < code_.k_ldpc / ldpc_group; ++group) {
        pack_signs({&state_.beliefs[window(group, state_.resting_shift[group], 0)], ldpc_group},
                   &information[group * ldpc_group / 8]);
    }
}

}  // namespace gr::t2mimo
