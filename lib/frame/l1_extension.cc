// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/l1_extension.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "frame/l1_format.h"

namespace gr::t2mimo {

namespace {

/// Announces records. To a receiver that knows only format 1, these bits say that the block's first
/// field has a reserved value, so it refuses the frame rather than misread it.
const Bits records_mark = {1, 1, 1, 1, 1};

/// From this tag on, records do not change how a signal is decoded.
constexpr int first_advisory_tag = 128;

void code_value(FieldCoder& coder, bool& value) { coder(value, 1); }
void code_value(FieldCoder& coder, int& value) { coder(value, 16); }

void code_value(FieldCoder& coder, float& value) {
    uint32_t word;
    std::memcpy(&word, &value, 4);
    coder(word, 32);
    std::memcpy(&value, &word, 4);
    require(std::isfinite(value), "L1 holds a number that is not finite");
}

template <class Enum>
void code_value(FieldCoder& coder, Enum& value) {
    const std::vector<Enum> choices = format1::choices(value);
    const size_t code =
        coder.pass(std::find(choices.begin(), choices.end(), value) - choices.begin(), 4);
    require(code < choices.size(), "L1 holds a reserved value");
    value = choices[code];
}

template <class Value>
void code_value(FieldCoder& coder, std::optional<Value>& value) {
    if (coder.reading()) value.emplace();
    code_value(coder, *value);
}

template <class Value>
void code_value(FieldCoder& coder, std::vector<Value>& values) {
    values.resize(coder.pass(values.size(), 8));
    for (Value& value : values) code_value(coder, value);
}

/// Each is one bit, followed by the value unless that is the default.
template <class Owner>
void code_optional_fields(FieldCoder& coder, Owner& owner) {
    format1::visit_optional_fields(owner, [&](auto& field, const auto& default_value) {
        if (coder.pass(field != default_value, 1))
            code_value(coder, field);
        else
            field = default_value;
    });
}

template <class Value>
void code_record_value(FieldCoder& coder, Value& value) {
    code_value(coder, value);
}

/// A list fills its record, so it needs no count.
template <class Value>
void code_record_value(FieldCoder& coder, std::vector<Value>& values) {
    for (Value& value : values) code_value(coder, value);
    while (coder.reading() && coder.remaining()) code_value(coder, values.emplace_back());
}

/// The bits of each record's value, by tag and index.
using Records = std::map<std::pair<int, int>, Bits>;

template <class Value>
bool are_equal(const Value& first, const Value& second) {
    return first == second;
}
/// With == and an empty default, GCC 14 warns of a memcmp that never runs.
bool are_equal(const std::vector<int>& first, const std::vector<int>& second) {
    return std::equal(first.begin(), first.end(), second.begin(), second.end(), std::equal_to<>());
}

void write_records(FieldCoder& coder, ModeParameters& mode) {
    Records records;
    visit_records(mode, [&](int tag, int index, auto& field, const auto& default_value) {
        if (are_equal(field, default_value)) return;
        FieldCoder value;
        code_record_value(value, field);
        records[{tag, index}] = value.bits();
    });
    if (records.empty()) return;
    for (int bit : records_mark) coder.pass(bit, 1);
    coder.pass(records.size(), 16);
    for (const auto& [key, value] : records) {
        coder.pass(key.first, 8);
        coder.pass(key.second, 8);
        coder.pass(value.size(), 16);
        for (int bit : value) coder.pass(bit, 1);
    }
}

Records take_records(FieldCoder& coder) {
    FieldCoder ahead = coder;
    for (int bit : records_mark) {
        if (ahead.pass(0, 1) != bit) return {};
    }
    coder.skip(records_mark.size());
    Records records;
    for (int count = coder.pass(0, 16); count > 0; --count) {
        const int tag = coder.pass(0, 8), index = coder.pass(0, 8);
        Bits value(coder.pass(0, 16));
        for (uint8_t& bit : value) coder(bit, 1);
        require(records.emplace(std::pair(tag, index), value).second, "L1 holds record ", tag,
                " twice");
    }
    return records;
}

void read_records(FieldCoder& coder, ModeParameters& mode) {
    Records records = take_records(coder);
    visit_records(mode, [&](int tag, int index, auto& field, const auto& default_value) {
        field = default_value;
        const auto record = records.extract({tag, index});
        if (!record) return;
        FieldCoder value(record.mapped());
        code_record_value(value, field);
        require(!value.remaining(), "record ", tag, " of L1 is longer than its value");
    });
    for (const auto& [key, value] : records)
        require(key.first >= first_advisory_tag, "L1 holds record ", key.first,
                ", which this receiver does not know; a later version of gr-t2mimo may");
}

}  // namespace

void code_extension(FieldCoder& coder, ModeParameters& mode) {
    (coder.reading() ? read_records : write_records)(coder, mode);
    code_optional_fields(coder, mode);
    const int count = coder.pass(mode.subframes.size(), 4);
    if (coder.reading()) mode.subframes.assign(count, {});
    int symbols = 0;
    for (Subframe& subframe : mode.subframes) {
        subframe.antennas = 1 + coder.pass(subframe.antennas - 1, 1);
        coder(subframe.symbols, 12);
        coder(subframe.pilot_pattern, 3);
        coder(subframe.starting_symbol, 1);
        coder(subframe.closing_symbol, 1);
        coder(subframe.agc_preamble, 1);
        code_value(coder, subframe.polarisation);
        code_value(coder, subframe.power);
        require(subframe.symbols > 0, "L1 describes an empty sub-frame");
        symbols += subframe.symbols;
    }
    require(count && symbols == mode.symbols, "the sub-frames in L1 do not fill the frame");
    for (Plp& plp : mode.plps) {
        code_value(coder, plp.scheme);
        code_value(coder, plp.constellation);
        code_value(coder, plp.rate);
        code_optional_fields(coder, plp);
    }
}

}  // namespace gr::t2mimo
