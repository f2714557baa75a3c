// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/punctured_ldpc.h"

#include <algorithm>
#include <cmath>

#include "fec/ldpc_tables.h"

namespace gr::t2mimo {

PuncturedLdpc::PuncturedLdpc(const FecCode& code, const std::vector<int>& sent) {
    constexpr size_t usual_degree = 8;
    std::vector<int> index_of(code.length, -1);
    for (size_t index = 0; index < sent.size(); ++index) index_of[sent[index]] = index;
    // Check n joins parity bits n - 1 and n, so the sum of a run of checks has those at its ends.
    std::vector<int> merged(code.length - code.k_ldpc);
    checks_.emplace_back();
    for (size_t check = 0; check < merged.size(); ++check) {
        merged[check] = checks_.size() - 1;
        if (const int parity = index_of[code.interleaved(code.k_ldpc + check)]; parity >= 0) {
            checks_.back().push_back(parity);
            checks_.emplace_back().reserve(usual_degree);
            checks_.back().push_back(parity);
        }
    }
    for (const Circulant& circulant : information_circulants(code)) {
        for (int lane = 0; lane < ldpc_group; ++lane) {
            const int bit = index_of[circulant.group * ldpc_group + lane];
            if (bit < 0) continue;
            auto& check =
                checks_[merged[(lane + circulant.shift) % ldpc_group * code.q() + circulant.layer]];
            if (const auto twin = std::find(check.begin(), check.end(), bit); twin != check.end())
                check.erase(twin);
            else
                check.push_back(bit);
        }
    }
    // The last run ends in a bit that is not sent, or is empty.
    checks_.pop_back();
    for (const auto& check : checks_) edges_ += check.size();
}

bool PuncturedLdpc::checks_hold(const std::vector<float>& soft_bits) const {
    return std::all_of(checks_.begin(), checks_.end(), [&](const std::vector<int>& check) {
        return std::count_if(check.begin(), check.end(),
                             [&](int bit) { return soft_bits[bit] < 0; }) %
                   2 ==
               0;
    });
}

void PuncturedLdpc::decode(std::vector<float>& soft_bits) const {
    constexpr int most_iterations = 40;
    constexpr float largest = 15;
    for (float& soft : soft_bits)
        soft = std::isfinite(soft) ? std::clamp(soft, -largest, largest) : 0;
    std::vector<float> messages(edges_), means, products;
    for (int iteration = 0; iteration < most_iterations && !checks_hold(soft_bits); ++iteration) {
        float* message = messages.data();
        for (const std::vector<int>& check : checks_) {
            means.clear();
            products.assign(1, 0.999999f);
            for (size_t edge = 0; edge < check.size(); ++edge) {
                soft_bits[check[edge]] -= message[edge];
                means.push_back(
                    1 - 2 / (1 + std::exp(std::clamp(soft_bits[check[edge]], -largest, largest))));
                products.push_back(products.back() * means.back());
            }
            float later = 1;
            for (size_t edge = check.size(); edge-- > 0; later *= means[edge]) {
                const float others = products[edge] * later;
                message[edge] = std::log((1 + others) / (1 - others));
                soft_bits[check[edge]] += message[edge];
            }
            message += check.size();
        }
    }
}

}  // namespace gr::t2mimo
