// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <vector>

#include "common/span.h"
#include "fec/ldpc_tables.h"

namespace gr::t2mimo {

/// The inner code of clause 6.1.2, 360 bits at a time.
class LdpcEncoder {
public:
    explicit LdpcEncoder(const FecCode& code);

    /// Appends the parity bits to the k_ldpc packed bits at the front, parity-interleaved.
    void encode(Span<uint8_t> codeword);

private:
    using Group = std::array<uint64_t, 6>;

    FecCode code_;
    std::vector<Circulant> circulants_;
    std::vector<uint8_t> twice_;
    std::vector<Group> parity_;
};

}  // namespace gr::t2mimo
