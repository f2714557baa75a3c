// SPDX-License-Identifier: GPL-3.0-or-later
#include "params/fields.h"

namespace gr::t2mimo {

namespace {

template <class Owner>
bool same_fields(const Owner& first, const Owner& second) {
    bool same = true;
    visit_fields(first, [&](const char*, auto field) { same &= first.*field == second.*field; });
    return same;
}

}  // namespace

bool operator==(const Plp& first, const Plp& second) { return same_fields(first, second); }
bool operator==(const Subframe& first, const Subframe& second) {
    return same_fields(first, second);
}
bool operator==(const ModeParameters& first, const ModeParameters& second) {
    return same_fields(first, second);
}

}  // namespace gr::t2mimo
