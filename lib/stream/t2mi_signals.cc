// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/t2mi_signals.h"

#include <algorithm>

#include "frame/address_map.h"
#include "mode/tables.h"
#include "stream/packed_reader.h"

namespace gr::t2mimo {

namespace {

/// The bytes of each kind of payload before its values.
constexpr size_t auxiliary_prefix = 3, arbitrary_prefix = 8, bias_size = 5, fef_prefix = 3,
                 sub_part_prefix = 19;
constexpr size_t value_bytes = 3;
/// The longest FEF has 2^24 samples. A part without any takes room too.
constexpr size_t fef_hold_limit = size_t{1} << 26, bytes_per_entry = 128;
constexpr int broadcast_address = 0, null_variety = 0, iq_variety = 1;

/// Pairs of 12-bit numbers with 9 bits after the point.
void append_values(Span<const uint8_t> bytes, std::vector<Complex>& values) {
    const auto scaled = [](int number) { return ((number ^ 0x800) - 0x800) / 512.f; };
    for (size_t at = 0; at + value_bytes <= bytes.size(); at += value_bytes)
        values.emplace_back(scaled(bytes[at] << 4 | bytes[at + 1] >> 4),
                            scaled((bytes[at + 1] & 15) << 8 | bytes[at + 2]));
}

int field_at(Span<const uint8_t> payload, int position, int width) {
    PackedReader reader(payload);
    reader.skip(position);
    return reader.field(width);
}

int auxiliary_id(Span<const uint8_t> payload) { return field_at(payload, 8, 4); }
int addressee(Span<const uint8_t> payload) { return field_at(payload, 8, 16); }

}  // namespace

bool has_extra_cells(const T2miPacket& packet) {
    const Span<const uint8_t> payload = packet.payload;
    switch (packet.type) {
        case T2miPacket::auxiliary_cells:
            return payload.size() >= auxiliary_prefix && auxiliary_id(payload) > 0;
        case T2miPacket::arbitrary_cells:
            return payload.size() >= arbitrary_prefix && addressee(payload) == broadcast_address;
        case T2miPacket::bias_cells: return payload.size() >= bias_size;
        default: return false;
    }
}

ExtraCells read_extra_cells(const Mode& mode, const Allocation& allocation,
                            const T2miPayloads& payloads) {
    const auto of_type = [&](int type) {
        return payloads.count(type) ? payloads.at(type) : std::vector<Bytes>{};
    };
    ExtraCells extra;
    for (const Bytes& payload : of_type(T2miPacket::bias_cells))
        extra.bias_cells = field_at(payload, 25, 15);
    const std::vector<AddressRange> bias = addresses_of(mode).bias_cells(extra.bias_cells);
    const int first_free = bias.empty() ? 0 : bias.back().start + bias.back().count;

    extra.auxiliary.start = first_free;
    for (size_t plp = 0; plp < mode->plps.size(); ++plp) {
        for (const AddressRange range : plp_ranges(mode, allocation, plp)) {
            require(range.start >= first_free, "PLP ", *mode->plps[plp].id,
                    " begins among the bias balancing cells");
            extra.auxiliary.start = std::max(extra.auxiliary.start, range.start + range.count);
        }
    }
    std::vector<Bytes> streams = of_type(T2miPacket::auxiliary_cells);
    std::stable_sort(streams.begin(), streams.end(), [](const Bytes& one, const Bytes& other) {
        return auxiliary_id(one) < auxiliary_id(other);
    });
    for (Span<const uint8_t> payload : streams)
        append_values(payload.subspan(auxiliary_prefix), extra.auxiliary.values);
    require(extra.auxiliary.end() <= addresses_of(mode).size(),
            "the auxiliary streams do not fit behind the PLPs");

    for (Span<const uint8_t> payload : of_type(T2miPacket::arbitrary_cells)) {
        ValueRun& run = extra.arbitrary.emplace_back();
        run.start = field_at(payload, 42, 22);
        append_values(payload.subspan(arbitrary_prefix), run.values);
        require(run.end() <= addresses_of(mode).size(), "arbitrary cells lie outside the frame");
    }
    return extra;
}

bool T2miFefs::read(const T2miPacket& packet) {
    const Span<const uint8_t> payload = packet.payload;
    const bool is_part = packet.type == T2miPacket::fef_sub_part;
    if (packet.type < T2miPacket::fef_null || packet.type > T2miPacket::fef_sub_part ||
        payload.size() < (is_part ? sub_part_prefix : fef_prefix))
        return false;
    if (held_bound_ > fef_hold_limit && (held_bound_ = held_bytes()) > fef_hold_limit / 8 * 7) {
        fefs_.clear();
        held_bound_ = 0;
    }
    held_bound_ += bytes_per_entry + payload.size();

    Gathered& fef = fefs_[{packet.superframe, payload[0]}];
    if (!is_part) {
        fef.p1_code = payload[packet.type == T2miPacket::fef_composite ? 1 : 2] & 0x7F;
        if (packet.type != T2miPacket::fef_iq) {
            fef.parts.clear();
            return true;
        }
        Part& whole = fef.parts[0];
        whole.samples.insert(whole.samples.end(), payload.begin() + fef_prefix, payload.end());
        whole.length = whole.samples.size() / value_bytes;
        return true;
    }
    // A part that we do not send still tells where the next one begins.
    Part& part = fef.parts[field_at(payload, 56, 16)];
    part.length = field_at(payload, 98, 22);
    if (addressee(payload) != broadcast_address) return false;
    const int variety = field_at(payload, 72, 16);
    part.samples.assign(variety == iq_variety ? payload.begin() + sub_part_prefix : payload.end(),
                        payload.end());
    return variety == null_variety || variety == iq_variety;
}

size_t T2miFefs::held_bytes() const {
    size_t bytes = 0;
    for (const auto& [key, fef] : fefs_) {
        for (const auto& [index, part] : fef.parts) bytes += bytes_per_entry + part.samples.size();
    }
    return bytes;
}

Fef T2miFefs::take(int superframe, int index, int length) {
    Fef fef;
    fef.length = length;
    const auto found = fefs_.extract({superframe, index});
    if (!found) return fef;
    fef.p1_code = found.mapped().p1_code;
    int64_t start = p1_samples;
    for (const auto& [number, part] : found.mapped().parts) {
        if (start + part.length > length) break;
        ValueRun& run = fef.samples.emplace_back();
        run.start = std::exchange(start, start + part.length);
        append_values(part.samples, run.values);
        run.values.resize(std::min<size_t>(run.values.size(), part.length));
    }
    // Only if the parts add up is each known to be in its place.
    if (start != length) fef.samples.clear();
    return fef;
}

void T2miFefs::pass(int superframe) {
    for (auto fef = fefs_.begin(); fef != fefs_.end();) {
        const int age = (superframe - fef->first.first) & 15;
        fef = age > 0 && age <= 4 ? fefs_.erase(fef) : std::next(fef);
    }
}

}  // namespace gr::t2mimo
