// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdlib>
#include <vector>

namespace gr::t2mimo {

/// The numbers of a table written as text, in which ";" ends a row.
inline std::vector<std::vector<int>> parse_rows(const char* table) {
    std::vector<std::vector<int>> rows(1);
    while (*table) {
        if (*table == ';') rows.emplace_back();
        if (*table == ';' || *table == ' ') {
            ++table;
            continue;
        }
        char* end;
        rows.back().push_back(std::strtol(table, &end, 10));
        table = end;
    }
    return rows;
}

inline std::vector<int> parse_row(const char* table) { return parse_rows(table)[0]; }

/// Bit `index` of a string of hexadecimal digits, most significant first.
inline bool hex_bit(const char* digits, int index) {
    const char digit = digits[index / 4];
    return (digit <= '9' ? digit - '0' : digit - 'A' + 10) >> (3 - index % 4) & 1;
}

inline bool is_permutation(const std::vector<int>& values) {
    std::vector<bool> seen(values.size());
    for (int value : values) {
        if (value < 0 || value >= static_cast<int>(values.size()) || seen[value]) return false;
        seen[value] = true;
    }
    return true;
}

}  // namespace gr::t2mimo
