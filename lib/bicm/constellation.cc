// SPDX-License-Identifier: GPL-3.0-or-later
#include "bicm/constellation.h"

#include "common/text.h"
#include "params/block_format.h"
#include "params/fields.h"

namespace gr::t2mimo {

namespace {

struct Ring {
    double radius, first_degrees;
    std::vector<int> labels;  ///< Anticlockwise.
};

/// EN 302 307-1, clause 5.4. Rates below those it lists take the radii of its lowest.
std::vector<Ring> rings_of(Constellation constellation, CodeRate rate) {
    if (constellation == Constellation::bpsk) return {{1, 0, {0, 1}}};
    if (constellation == Constellation::psk8) return {{1, 0, {1, 0, 4, 6, 2, 3, 7, 5}}};
    struct Radii {
        double outer_of_16, middle_of_32, outer_of_32;
    };
    const Radii radii = rate == CodeRate::r5_6   ? Radii{2.70, 2.64, 4.64}
                        : rate == CodeRate::r4_5 ? Radii{2.75, 2.72, 4.87}
                        : rate == CodeRate::r3_4 ? Radii{2.85, 2.84, 5.27}
                                                 : Radii{3.15, 2.84, 5.27};
    if (constellation == Constellation::apsk16) {
        return {{1, 45, {12, 14, 15, 13}},
                {radii.outer_of_16, 15, {4, 0, 8, 10, 2, 6, 7, 3, 11, 9, 1, 5}}};
    }
    return {{1, 45, {17, 21, 23, 19}},
            {radii.middle_of_32, 15, {16, 0, 1, 5, 4, 20, 22, 6, 7, 3, 2, 18}},
            {radii.outer_of_32, 0, {24, 8, 25, 9, 13, 29, 12, 28, 30, 14, 31, 15, 11, 27, 10, 26}}};
}

/// The even bits of a label belong to the real part and the odd ones to the imaginary part.
Complex qam_point(int label, int axis_bits) {
    int real = 0, imaginary = 0;
    for (int bit = 0; bit < axis_bits; ++bit) {
        real |= (label >> (2 * bit + 1) & 1) << bit;
        imaginary |= (label >> 2 * bit & 1) << bit;
    }
    return Complex(pam_level(real, axis_bits), pam_level(imaginary, axis_bits)) *
           pam_scale(axis_bits);
}

/// `name` is that of the field which holds the I and Q of these points.
std::vector<Complex> normalised(const char* name, const float* parts, size_t count) {
    double power = 0;
    for (size_t part = 0; part < 2 * count; ++part) power += std::pow(parts[part], 2) / count;
    require(power > 0 && std::isfinite(power), name, " must be finite, and not all zero");
    std::vector<Complex> points;
    for (size_t label = 0; label < count; ++label)
        points.emplace_back(parts[2 * label] / std::sqrt(power),
                            parts[2 * label + 1] / std::sqrt(power));
    return points;
}

}  // namespace

std::vector<Complex> constellation_points(Constellation constellation, CodeRate rate) {
    const int bits = bits_per_cell(constellation);
    std::vector<Complex> points(1 << bits);
    if (is_qam(constellation)) {
        for (int label = 0; label < 1 << bits; ++label) points[label] = qam_point(label, bits / 2);
        return points;
    }
    const std::vector<Ring> rings = rings_of(constellation, rate);
    double power = 0;
    for (const Ring& ring : rings)
        power += ring.radius * ring.radius * ring.labels.size() / points.size();
    for (const Ring& ring : rings) {
        for (size_t step = 0; step < ring.labels.size(); ++step) {
            const double turns = ring.first_degrees / 360 + 1.0 * step / ring.labels.size();
            points[ring.labels[step]] = std::polar(ring.radius / std::sqrt(power), 2 * pi * turns);
        }
    }
    return points;
}

PointSets point_sets(const Plp& plp, int stream) {
    const bool second = stream && (plp.second_constellation || !plp.second_points.empty());
    const std::vector<float>& own = second ? plp.second_points : plp.points;
    const char* const name = second ? "second_points" : "points";
    const Constellation constellation = stream_constellation(plp, stream);
    const size_t size = 1 << bits_per_cell(constellation), count = own.size() / 2;
    require(plp.point_sets >= 1 && plp.point_sets <= 255, "point_sets is ", plp.point_sets,
            "; it must be from 1 to 255");
    require(plp.point_sets == 1 || !plp.points.empty() || !plp.second_points.empty(),
            "point_sets needs points or second_points");
    if (own.empty())
        return {constellation_points(constellation,
                                     stream ? plp.second_rate.value_or(plp.rate) : plp.rate)};
    require(own.size() % 2 == 0, name, " needs an I and a Q for each point");
    require(count == size * plp.point_sets, name, " has ", count, " points, but ",
            second && plp.second_constellation ? "second_constellation " : "constellation ",
            name_of(constellation), " and point_sets ", plp.point_sets, " need ",
            size * plp.point_sets, "; name a constellation of the same size as yours");
    PointSets sets;
    for (size_t first = 0; first < count; first += size)
        sets.push_back(normalised(name, &own[2 * first], size));
    return sets;
}

bool has_plain_qam(const Plp& plp) {
    return is_qam(plp.constellation) && is_qam(stream_constellation(plp, 1)) &&
           plp.points.empty() && plp.second_points.empty();
}

}  // namespace gr::t2mimo
