// SPDX-License-Identifier: GPL-3.0-or-later
#include "bicm/mapper.h"

#include <algorithm>

#include "bicm/constellation.h"
#include "bicm/rotation.h"

namespace gr::t2mimo {

namespace {

/// Symbols that do not fill a last vector stay as they are.
template <int size>
void rotate(const std::vector<float>& matrix, Span<Complex> points) {
    float columns[size][size];
    for (int entry = 0; entry < size * size; ++entry)
        columns[entry % size][entry / size] = matrix[entry];
    float* symbols = reinterpret_cast<float*>(points.data());
    for (size_t vector = 0; vector < 2 * points.size() / size; ++vector, symbols += size) {
        float turned[size] = {};
        for (int column = 0; column < size; ++column) {
            for (int row = 0; row < size; ++row)
                turned[row] += columns[column][row] * symbols[column];
        }
        std::copy_n(turned, size, symbols);
    }
}

}  // namespace

Mapper::Mapper(const Plp& plp) : dimensions_(plp.dimensions), rotation_(rotation_matrix(plp)) {
    for (int stream = 0; stream < 2; ++stream) {
        auto points = constellation_points(stream_constellation(plp, stream), plp.rate);
        if (dimensions_ == 2) rotate<2>(rotation_, points);
        for (size_t word = 0; word < 256; ++word)
            points_[stream][word] = points[word % points.size()];
    }
}

void Mapper::map_pairs(const WordPair* pairs, size_t stride, Span<Complex> cells) const {
#pragma GCC unroll 4
    for (Complex& cell : cells) {
        cell = {points_[0][pairs->i].real(), points_[0][pairs->q].imag()};
        pairs += stride;
    }
}

void Mapper::map(Span<const uint8_t> words, Span<Complex> points) const {
    const size_t count = words.size();
    for (size_t word = 0; word + 1 < count; word += 2) {
        points[word] = points_[0][words[word]];
        points[word + 1] = points_[1][words[word + 1]];
    }
    if (count % 2) points[count - 1] = points_[0][words[count - 1]];
    if (dimensions_ == 4) rotate<4>(rotation_, points.first(count));
    if (dimensions_ == 8) rotate<8>(rotation_, points.first(count));
}

}  // namespace gr::t2mimo
