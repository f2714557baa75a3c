// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/carrier_map.h"

#include <algorithm>

#include "common/tables.h"
#include "frame/carrier_tables.h"
#include "params/numerology.h"

namespace gr::t2mimo {

namespace {

/// The carriers of one symbol while they are being given their roles.
struct Roles {
    explicit Roles(const ModeParameters& mode)
        : fft(mode.fft),
          size(fft_index(fft)),
          extension(mode.extended_carriers ? carrier_extension(fft) : 0),
          last(normal_carriers(fft) + 2 * extension - 1),
          amplitude(last + 1),
          inverted(last + 1),
          reserved(last + 1) {}

    /// The second antenna inverts every other one of the carriers that are `spacing` apart.
    void add_pilot(int carrier, float level, int spacing) {
        if (carrier > last) return;
        amplitude[carrier] = level;
        inverted[carrier] = carrier % (2 * spacing) == spacing;
    }
    void reserve(const char* tones, int shift) {
        for (int tone : parse_row(tones)) {
            if (tone + shift <= last) reserved[tone + shift] = true;
        }
    }

    int fft, size, extension, last;
    std::vector<float> amplitude;
    std::vector<bool> inverted, reserved;
};

// Clauses 9.2.6 and 9.2.8.
void assign_p2(Roles& roles, int antennas) {
    const bool sparse = roles.fft == 32768 && antennas == 1;
    const float level = std::sqrt(sparse ? 37.f : 31.f) / 5;
    const int edge = roles.extension + (antennas == 2 ? 3 : 0);
    roles.reserve(p2_reserved_tones[roles.size], roles.extension);
    for (int k = 0; k <= roles.last; ++k) {
        const bool outer = k < edge || k > roles.last - edge;
        const int partner = k % 3 == 1 ? k + 1 : k - 1;
        if (outer || k % (sparse ? 6 : 3) == 0 ||
            (antennas == 2 && roles.reserved[partner] && !roles.reserved[k]))
            roles.add_pilot(k, level, 3);
    }
}

// Clause 9.2.4.
void assign_continual(Roles& roles, PilotPattern pattern) {
    constexpr int modulus[] = {1632, 1632, 3264, 6528, 13056, 32768};
    const float level = roles.fft <= 2048   ? 4.f / 3
                        : roles.fft == 4096 ? std::sqrt(32.f) / 3
                                            : 8.f / 3;
    const int dx = scattered_pilots(pattern).dx;
    auto groups = parse_rows(continual_pilot_groups[static_cast<int>(pattern)]);
    groups.resize(roles.size + 1);
    for (const auto& group : groups) {
        for (int k : group) roles.add_pilot(k % modulus[roles.size], level, dx);
    }
    if (!roles.extension) return;
    auto extra = parse_rows(extended_continual_pilots[roles.size - 3]);
    extra.resize(8);
    for (int k : extra[static_cast<int>(pattern)]) roles.add_pilot(k, level, dx);
}

// Clauses 9.2.3 and 9.3.
void assign_normal(Roles& roles, PilotPattern pattern, int symbol, bool tone_reservation) {
    const auto [dx, dy, level] = scattered_pilots(pattern);
    const int shift = dx * ((symbol + roles.extension / dx) % dy);
    assign_continual(roles, pattern);
    for (int k = shift; k <= roles.last; k += dx * dy) roles.add_pilot(k, level, dx);
    if (tone_reservation) roles.reserve(data_reserved_tones[roles.size], shift);
}

// Clause 9.2.7.
void assign_boundary(Roles& roles, PilotPattern pattern, bool tone_reservation) {
    const auto [dx, dy, level] = scattered_pilots(pattern);
    for (int k = 0; k <= roles.last; k += dx) roles.add_pilot(k, level, dx);
    // One more pilot keeps the number of data cells even.
    if (roles.last / dx % 2) roles.add_pilot(roles.last - 1, level, dx);
    if (tone_reservation) roles.reserve(p2_reserved_tones[roles.size], roles.extension);
}

/// Table 50 lists the numbers that give the symbol the power of a normal one.
int active_boundary_cells(int spacings, PilotPattern pattern) {
    const auto [dx, dy, level] = scattered_pilots(pattern);
    const double boost = level * level;
    return spacings * (1 + (boost - 1) / (dx * dy) - boost / dx) + 0.01;
}

}  // namespace

CarrierMap::CarrierMap(const ModeParameters& mode, SymbolKind kind, PilotPattern pattern,
                       int antennas, int symbol) {
    Roles roles(mode);
    if (kind == SymbolKind::p2) assign_p2(roles, antennas);
    if (kind == SymbolKind::normal) assign_normal(roles, pattern, symbol, mode.tone_reservation);
    if (kind == SymbolKind::boundary) assign_boundary(roles, pattern, mode.tone_reservation);
    if (kind != SymbolKind::p2) {
        for (int edge : {0, roles.last}) {
            roles.amplitude[edge] = scattered_pilots(pattern).amplitude;
            roles.inverted[edge] = symbol % 2;
        }
    }

    // Clause 9.2.2.1; the sequence starts at the edge of the extended band in either mode.
    unsigned sequence = 0x7FF;
    for (int k = roles.extension - carrier_extension(mode.fft); k <= roles.last; ++k) {
        const float sign = sequence & 1 ? -1 : 1;
        sequence = sequence >> 1 | ((sequence ^ sequence >> 2) & 1) << 10;
        if (k < 0) continue;
        if (roles.reserved[k]) {
            reserved.push_back(k);
        } else if (roles.amplitude[k]) {
            pilots.push_back({k, sign * roles.amplitude[k], antennas == 2 && roles.inverted[k]});
        } else {
            data.push_back(k);
        }
    }
    active_cells = data.size();
    if (kind == SymbolKind::boundary) {
        active_cells = std::min<int>(active_cells,
                                     active_boundary_cells(roles.last, pattern) - reserved.size());
        if (mode.profile == Profile::extended) active_cells -= active_cells % antennas;
    }
}

}  // namespace gr::t2mimo
