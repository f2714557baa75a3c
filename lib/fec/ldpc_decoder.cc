// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_decoder.h"

#include <algorithm>

#include "fec/ldpc_kernels.h"
#include "fec/ldpc_tables.h"

namespace gr::t2mimo {

namespace {

/// The window of an edge with this shift, on a group that was stored for another.
LdpcDecoder::Window window(int group, int stored_shift, int shift) {
    LdpcDecoder::Window starts;
    for (size_t index = 0; index < starts.size(); ++index)
        starts[index] =
            group * LdpcDecoder::group_stride +
            (stored_shift - shift + ldpc_group + index * LdpcDecoder::segment) % ldpc_group;
    return starts;
}

/// The whole parity-check matrix, by layer.
std::vector<std::vector<Circulant>> layers_of(const FecCode& code) {
    const int q = code.q(), first_parity = code.k_ldpc / ldpc_group;
    std::vector<std::vector<Circulant>> layers(q);
    for (int layer = 0; layer < q; ++layer) {
        layers[layer] = {{layer, first_parity + (layer + q - 1) % q, layer == 0},
                         {layer, first_parity + layer, 0}};
    }
    for (const Circulant& circulant : information_circulants(code))
        layers[circulant.layer].push_back(circulant);
    return layers;
}

}  // namespace

LdpcDecoder::LdpcDecoder(const FecCode& code) : code_(code) {
    const int groups = code.length / ldpc_group;
    for (const auto& circulants : layers_of(code)) {
        std::vector<Edge> plain, repeated;
        std::vector<bool> seen(groups);
        for (const Circulant& circulant : circulants) {
            (seen[circulant.group] ? repeated : plain)
                .push_back({circulant.shift, circulant.group * group_stride, {}, {}});
            seen[circulant.group] = true;
        }
        state_.layers.push_back(
            {int(state_.edges.size()), int(plain.size()), int(circulants.size())});
        state_.edges.insert(state_.edges.end(), plain.begin(), plain.end());
        state_.edges.insert(state_.edges.end(), repeated.begin(), repeated.end());
    }

    std::vector<int> stored(groups);
    const auto window_of = [&](const Edge& edge) {
        return window(edge.start / group_stride, stored[edge.start / group_stride], edge.shift);
    };
    for (const bool fresh : {true, false}) {
        for (int group = 0; group < groups; ++group)
            state_.in_order[fresh].push_back(window(group, stored[group], 0));
        for (const Layer& layer : state_.layers) {
            const Span<Edge> edges(&state_.edges[layer.first_edge], layer.edges);
            for (Edge& edge : edges) edge.reads[fresh] = window_of(edge);
            for (Edge& edge : edges) {
                edge.reread = window_of(edge);
                stored[edge.start / group_stride] = edge.shift;
            }
        }
    }
    state_.edges_of_group.resize(groups);
    for (size_t edge = 0; edge < state_.edges.size(); ++edge)
        state_.edges_of_group[state_.edges[edge].start / group_stride].push_back(edge);
    state_.beliefs.resize(groups * group_stride);
    state_.messages.resize(state_.edges.size() * row);
}

void LdpcDecoder::start(Span<const SoftBit> channel) {
    load_beliefs(channel.data(), state_);
    state_.fresh = true;
}

void LdpcDecoder::resume(Span<const SoftBit> channel) {
    sums_.assign(channel.begin(), channel.end());
    add_ldpc_messages(state_, sums_);
    for (size_t group = 0; group < state_.edges_of_group.size() && !state_.fresh; ++group) {
        const int turn = state_.in_order[0][group][0] % group_stride;
        SoftBit* const first = &sums_[group * ldpc_group];
        SoftBit turned[ldpc_group];
        std::rotate_copy(first, first + ldpc_group - turn, first + ldpc_group, turned);
        std::copy_n(turned, ldpc_group, first);
    }
    load_beliefs(sums_.data(), state_);
}

float LdpcDecoder::iterate() { return iterate_ldpc(state_) / float(code_.length - code_.k_ldpc); }

void LdpcDecoder::decide(Buffer<uint8_t>& information) const {
    information.resize(code_.k_ldpc / 8);
    pack_beliefs(state_, code_.k_ldpc / ldpc_group, information.data());
}

void LdpcDecoder::extrinsic(Span<SoftBit> soft_bits) const {
    std::fill(soft_bits.begin(), soft_bits.end(), 0);
    add_ldpc_messages(state_, soft_bits);
}

}  // namespace gr::t2mimo
