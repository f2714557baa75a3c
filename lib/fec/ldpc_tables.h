// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "common/tables.h"
#include "params/codes.h"

namespace gr::t2mimo {

/// The parity addresses of annexes A and B: one row for each group of information bits.
struct LdpcTable {
    int length;
    CodeRate rate;
    const char* rows;
};
extern const std::vector<LdpcTable> ldpc_tables;

/// A shifted identity matrix: check `s` of `layer` reads bit (s - shift) mod 360 of `group`.
struct Circulant {
    int layer, group, shift;
};

/// The information part of the parity-check matrix, in the order of the groups.
inline std::vector<Circulant> information_circulants(const FecCode& code) {
    std::vector<Circulant> circulants;
    for (const LdpcTable& table : ldpc_tables) {
        if (table.length != code.length || table.rate != code.rate) continue;
        int group = 0;
        for (const auto& row : parse_rows(table.rows)) {
            for (int address : row)
                circulants.push_back({address % code.q(), group, address / code.q()});
            ++group;
        }
    }
    return circulants;
}

}  // namespace gr::t2mimo
