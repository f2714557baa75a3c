// SPDX-License-Identifier: GPL-3.0-or-later
#include "bicm/mapper.h"

#include <algorithm>
#include <cstring>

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
    const int streams = streams_of(plp);
    points_.resize(2 * plp.point_sets);
    for (int stream = 0; stream < streams; ++stream) {
        const PointSets sets = point_sets(plp, stream);
        for (size_t turn = stream; turn < points_.size(); turn += streams) {
            std::vector<Complex> points = sets[turn / streams % sets.size()];
            if (dimensions_ == 2) rotate<2>(rotation_matrix(plp, stream), points);
            for (size_t word = 0; word < 256; ++word)
                points_[turn][word] = points[word % points.size()];
        }
    }
}

void Mapper::map_pairs(const WordPair* pairs, size_t stride, Span<Complex> cells) const {
    const Complex* const points = points_[0].data();
#pragma GCC unroll 4
    for (Complex& cell : cells) {
        cell = {points[pairs->i].real(), points[pairs->q].imag()};
        pairs += stride;
    }
}

void Mapper::map_streams(const WordPair* pairs, size_t stride, Span<Complex> points) const {
    const Complex *const first = points_[0].data(), *const second = points_[1].data();
#pragma GCC unroll 4
    for (Complex* point = points.begin(); point < points.end(); point += 2, pairs += stride) {
        std::memcpy(point, first + pairs->i, sizeof(Complex));
        std::memcpy(point + 1, second + pairs->q, sizeof(Complex));
    }
}

void Mapper::map(Span<const uint8_t> words, Span<Complex> points) const {
    const size_t count = words.size();
    const size_t period = points_.size();
    for (size_t turn = 0; turn < period; turn += 2) {
        const Complex *const even = points_[turn].data(), *const odd = points_[turn + 1].data();
        size_t word = turn;
        for (; word + 1 < count; word += period) {
            points[word] = even[words[word]];
            points[word + 1] = odd[words[word + 1]];
        }
        if (word < count) points[word] = even[words[word]];
    }
    if (dimensions_ == 4) rotate<4>(rotation_, points.first(count));
    if (dimensions_ == 8) rotate<8>(rotation_, points.first(count));
}

}  // namespace gr::t2mimo
