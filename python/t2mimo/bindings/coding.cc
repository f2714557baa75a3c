// SPDX-License-Identifier: GPL-3.0-or-later
#include "bicm/constellation.h"
#include "bindings.h"
#include "common/text.h"
#include "mode/fields.h"

namespace gr::t2mimo {

namespace {

template <class Enum>
Enum named(const char* what, const std::string& name) {
    std::vector<Enum> values;
    for (const std::string& known : names_of(Enum{})) {
        values.push_back(Enum(values.size()));
        if (known == name) return values.back();
    }
    throw std::invalid_argument(text(what, " is \"", name, "\"; use ", list_of(values)));
}

}  // namespace

void bind_coding(py::module& module) {
    module.def(
        "constellation_points",
        [](const std::string& name, const std::string& rate) {
            return to_array(constellation_points(named<Constellation>("constellation", name),
                                                 named<CodeRate>("rate", rate)));
        },
        "name"_a, "rate"_a = "2/3",
        "The unrotated points by label, y0 being its highest bit. The rate sets APSK's radii.");
}

}  // namespace gr::t2mimo
