// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/l1_extension.h"

#include <cmath>

#include "params/fields.h"

namespace gr::t2mimo {

namespace {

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
    coder(value, 4);
    require(static_cast<size_t>(value) < names_of(value).size(), "L1 holds a reserved value");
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

/// A visitor that codes a field as one bit, followed by the value unless that is the default.
template <class Owner>
auto optional_fields(FieldCoder& coder, Owner& owner) {
    return [&coder, &owner, plain = Owner{}](const char*, auto field) {
        if (coder.pass(owner.*field != plain.*field, 1)) code_value(coder, owner.*field);
    };
}

}  // namespace

void code_extension(FieldCoder& coder, ModeParameters& mode) {
    visit_frame_extensions(optional_fields(coder, mode));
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
        visit_plp_extensions(optional_fields(coder, plp));
    }
}

}  // namespace gr::t2mimo
