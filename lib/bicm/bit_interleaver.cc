// SPDX-License-Identifier: GPL-3.0-or-later
#include "bicm/bit_interleaver.h"

#include <cstring>
#include <numeric>

#include "common/bits.h"
#include "common/tables.h"
#include "common/text.h"

namespace gr::t2mimo {

namespace {

struct DemuxRule {
    int columns;
    std::optional<CodeRate> rate;
    int length;  ///< 0 for both.
    const char* outputs;
};

/// Tables 13 and I.3, and EP 2571173 for 7/15 and 8/15. The first rule that fits counts.
const std::vector<DemuxRule>& demux_rules(Constellation constellation) {
    static const std::vector<DemuxRule> none,
        of_16qam = {{8, CodeRate::r3_5, 64800, "0 5 1 2 4 7 3 6"},
                    {8, CodeRate::r1_3, 0, "6 0 3 4 5 2 1 7"},
                    {8, CodeRate::r2_5, 0, "7 5 4 0 3 1 2 6"},
                    {8, {}, 0, "7 1 4 2 5 3 6 0"}};
    static const std::vector<DemuxRule> of_64qam = {
        {12, CodeRate::r3_5, 64800, "2 7 6 9 0 3 1 8 4 11 5 10"},
        {12, CodeRate::r1_3, 0, "4 2 0 5 6 1 3 7 8 9 10 11"},
        {12, CodeRate::r2_5, 0, "4 0 1 6 2 3 5 8 7 10 9 11"},
        {12, CodeRate::r7_15, 0, "2 4 0 1 3 6 5 8 10 7 11 9"},
        {12, CodeRate::r8_15, 0, "0 4 5 1 6 7 2 10 3 8 9 11"},
        {12, {}, 0, "11 7 3 10 6 2 9 5 1 8 4 0"}};
    static const std::vector<DemuxRule> of_256qam = {
        {16, CodeRate::r3_5, 64800, "2 11 3 4 0 9 1 8 10 13 7 14 6 15 5 12"},
        {16, CodeRate::r2_3, 64800, "7 2 9 0 4 6 13 3 14 10 15 5 8 12 11 1"},
        {16, {}, 64800, "15 1 13 3 8 11 9 5 10 6 4 7 12 2 14 0"},
        {8, CodeRate::r1_3, 0, "4 0 1 2 5 3 6 7"},
        {8, CodeRate::r2_5, 0, "4 0 5 1 2 3 6 7"},
        {8, CodeRate::r7_15, 0, "2 6 0 1 4 5 3 7"},
        {8, {}, 0, "7 3 1 5 2 6 4 0"}};
    switch (constellation) {
        case Constellation::qam16: return of_16qam;
        case Constellation::qam64: return of_64qam;
        case Constellation::qam256: return of_256qam;
        default: return none;
    }
}

bool fills_slots(const Plp& plp) { return plp.scheme == Scheme::mimo && plp.encoders == 1; }

int bits_per_word(const Plp& plp, const Codeword& codeword) {
    return fills_slots(plp) ? bits_per_place(plp) : bits_per_cell(codeword.constellation);
}

std::vector<int> default_rule(const Plp& plp, const Codeword& codeword) {
    if (stream_constellation(plp, 1) == plp.constellation || !fills_slots(plp)) {
        for (const DemuxRule& rule : demux_rules(codeword.constellation)) {
            if (rule.rate.value_or(codeword.code.rate) == codeword.code.rate &&
                (!rule.length || rule.length == codeword.code.length))
                return parse_row(rule.outputs);
        }
    }
    std::vector<int> in_order(bits_per_word(plp, codeword));
    std::iota(in_order.begin(), in_order.end(), 0);
    return in_order;
}

/// Table 10. For the numbers of columns that it lacks, ours do what its twists do: they keep the
/// bits of a row out of each other's parity checks, in every code.
std::vector<int> twists(const Plp& plp, int columns) {
    if (!plp.column_twist) return std::vector<int>(columns);
    const bool normal = plp.code_length == 64800;
    switch (columns) {
        case 3: return {0, 3, 1};
        case 4: return {0, 2, 3, 5};
        case 5: return {0, 1, 6, 10, 4};
        case 6: return {0, 7, 3, 2, 5, 1};
        case 8: return parse_row(normal ? "0 0 2 4 4 5 7 7" : "0 0 0 1 7 20 20 21");
        case 10: return {0, 4, 6, 2, 1, 1, 10, 5, 4, 0};
        case 12: return parse_row(normal ? "0 0 2 2 3 4 4 5 5 7 8 9" : "0 0 0 2 2 2 3 3 3 6 7 7");
        // Table 10's for 16 columns. One column and nine take the first of them.
        default: return parse_row("0 2 2 2 2 3 7 15 16 20 22 22 27 27 28 32");
    }
}
constexpr int largest_twist = 32;

/// QPSK sends its bits in order, with the parity interleaved only at the rates that came after
/// the base profile (table I.2).
int qpsk_source(const FecCode& code, int bit) {
    return code.rate >= CodeRate::r1_3 ? bit : code.interleaved(bit);
}

// Of the codeword's bits and the planes', these copy whichever are constant to the others.
void copy_rows(const int8_t* column, int8_t* plane, int rows) { std::memcpy(plane, column, rows); }
void copy_rows(int8_t* column, const int8_t* plane, int rows) { std::memcpy(column, plane, rows); }
void copy_rows(const int8_t* even, const int8_t* odd, int8_t* plane, int rows) {
    zip_bytes(even, odd, rows, plane);
}
void copy_rows(int8_t* even, int8_t* odd, const int8_t* plane, int rows) {
    unzip_bytes(plane, rows, even, odd);
}

}  // namespace

std::vector<int> demux_rule(const Plp& plp, const Codeword& codeword) {
    const std::vector<int> rule = default_rule(plp, codeword);
    if (plp.demux.empty() || codeword.stream) return rule;
    require(plp.demux.size() == rule.size() && is_permutation(plp.demux),
            "demux must hold each of the numbers 0 to ", rule.size() - 1, " once");
    return plp.demux;
}

std::vector<Permutation> bit_orders(const Plp& plp) {
    std::vector<Permutation> orders;
    for (const Codeword& codeword : BlockFormat(plp).codewords) {
        const int columns = demux_rule(plp, codeword).size(), rows = codeword.code.length / columns;
        const std::vector<int> twist = twists(plp, columns);
        Permutation& order = orders.emplace_back();
        for (int bit = 0; bit < codeword.code.length; ++bit) {
            const int row = bit / columns, column = bit % columns;
            order.push_back(columns == 2 ? qpsk_source(codeword.code, bit)
                                         : column * rows + (row + rows - twist[column]) % rows);
        }
    }
    return orders;
}

BitInterleaver::BitInterleaver(const Plp& plp)
    : first_stream_bits_(bits_per_cell(plp.constellation)) {
    int filled[2] = {};
    for (const Codeword& codeword : BlockFormat(plp).codewords) {
        const std::vector<int> rule = demux_rule(plp, codeword);
        const int columns = rule.size(), length = codeword.code.length;
        Route& route = routes_.emplace_back();
        route.first_plane = codeword.stream * first_stream_bits_;
        route.planes = bits_per_word(plp, codeword);
        route.first_word = filled[codeword.stream];
        route.rows = length / columns;
        filled[codeword.stream] += length / route.planes;
        if (columns == 2) {
            route.positions.resize(length);
            for (int bit = 0; bit < length; ++bit)
                route.positions[rule[bit % 2] * route.rows + bit / 2] =
                    qpsk_source(codeword.code, bit);
            continue;
        }
        const std::vector<int> twist = twists(plp, columns);
        route.columns.resize(columns);
        for (int column = 0; column < columns; ++column)
            route.columns[rule[column]] = {column * route.rows, twist[column]};
    }
}

template <class Bit, class Planes>
void BitInterleaver::pair_up(int codeword, Bit* bits, Planes& planes) const {
    const Route& route = routes_[codeword];
    const int rows = route.rows, words_per_row = route.columns.size() / route.planes;
    for (int index = 0; index < route.planes; ++index) {
        auto* const plane = planes[route.first_plane + index] + route.first_word;
        if (route.columns.empty()) {
            const uint16_t* positions = &route.positions[index * rows];
            for (int row = 0; row < rows; ++row) copy_rows(bits + positions[row], plane + row, 1);
            continue;
        }
        const auto bit_at = [&](int row, int word) {
            const Column& column = route.columns[word * route.planes + index];
            return bits + column.start + row - column.twist + (row < column.twist ? rows : 0);
        };
        // No column wraps round after the first rows, so the rest are copied in bulk.
        constexpr int head = largest_twist;
        for (int row = 0; row < head; ++row) {
            for (int word = 0; word < words_per_row; ++word)
                copy_rows(bit_at(row, word), plane + row * words_per_row + word, 1);
        }
        if (words_per_row == 2) {
            copy_rows(bit_at(head, 0), bit_at(head, 1), plane + 2 * head, rows - head);
        } else {
            copy_rows(bit_at(head, 0), plane + head, rows - head);
        }
    }
}

void BitInterleaver::interleave(int codeword, const int8_t* bits, BitPlanes& planes) const {
    pair_up(codeword, bits, planes);
}

void BitInterleaver::deinterleave(int codeword, const BitPlanes& planes, int8_t* bits) const {
    pair_up(codeword, bits, planes);
}

void BitInterleaver::pack_words(const BitPlanes& planes, Span<uint8_t> words) const {
    join_planes(planes, first_stream_bits_, words.data());
}

}  // namespace gr::t2mimo
