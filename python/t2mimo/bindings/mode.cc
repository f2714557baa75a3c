// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/mode.h>

#include <charconv>

#include "bindings.h"
#include "common/text.h"
#include "mode/defaults.h"
#include "params/fields.h"

namespace gr::t2mimo {

namespace {

template <class T>
struct Shape {
    using Item = T;
    static constexpr bool is_list = false, is_optional = false;
};
template <class T>
struct Shape<std::vector<T>> {
    using Item = T;
    static constexpr bool is_list = true, is_optional = false;
};
template <class T>
struct Shape<std::optional<T>> {
    using Item = T;
    static constexpr bool is_list = false, is_optional = true;
};

/// Python has checked and normalised the values, so the errors here need not be helpful.
template <class T>
void read(py::handle value, T& field) {
    if constexpr (Shape<T>::is_list) {
        for (py::handle item : value) read(item, field.emplace_back());
    } else if constexpr (Shape<T>::is_optional) {
        field = typename Shape<T>::Item{};
        read(value, *field);
    } else if constexpr (std::is_enum_v<T>) {
        const Names names = names_of(field);
        const auto found = std::find(names.begin(), names.end(), value.cast<std::string>());
        require(found != names.end(), "unknown name");
        field = static_cast<T>(found - names.begin());
    } else if constexpr (std::is_arithmetic_v<T>) {
        field = value.cast<T>();
    } else {
        visit_fields(field, [&](const char* name, auto member) {
            if (value.contains(name)) read(value[name], field.*member);
        });
    }
}

template <class T>
py::object write(const T& field) {
    if constexpr (Shape<T>::is_list) {
        py::list items;
        for (const auto& item : field) items.append(write(item));
        return py::object(std::move(items));
    } else if constexpr (Shape<T>::is_optional) {
        return field ? write(*field) : py::none();
    } else if constexpr (std::is_enum_v<T>) {
        return py::str(name_of(field));
    } else if constexpr (std::is_same_v<T, float>) {
        // The shortest decimal that gives this float, so that 1.7 stays 1.7.
        char digits[32];
        return py::float_(py::str(digits, std::to_chars(digits, digits + 32, field).ptr - digits));
    } else if constexpr (std::is_arithmetic_v<T>) {
        return py::cast(field);
    } else {
        py::dict values;
        visit_fields(field,
                     [&](const char* name, auto member) { values[name] = write(field.*member); });
        return py::object(std::move(values));
    }
}

template <class T>
py::tuple describe(const T& field) {
    using Item = typename Shape<T>::Item;
    Names names;
    const char* kind = "table";
    if constexpr (std::is_enum_v<Item>) kind = "choice", names = names_of(Item{});
    if (std::is_integral_v<Item>) kind = std::is_same_v<Item, bool> ? "switch" : "integer";
    if (std::is_floating_point_v<Item>) kind = "real";
    const int bits = 8 * sizeof(Item);
    return py::make_tuple(kind, names, Shape<T>::is_list, bits, write(field));
}

template <class Table>
py::dict describe_fields() {
    const Table defaults;
    py::dict fields;
    visit_fields(defaults,
                 [&](const char* name, auto member) { fields[name] = describe(defaults.*member); });
    return fields;
}

Mode* mode_from_settings(const py::dict& settings) {
    ModeParameters parameters;
    read(settings, parameters);
    return new Mode(std::move(parameters));
}

}  // namespace

void bind_mode(py::module& module) {
    module.def("sample_rate", sample_rate, "bandwidth"_a = 8,
               "Samples per second in a channel of this many MHz.");
    module.def("mode_fields", [] {
        return py::dict("frame"_a = describe_fields<ModeParameters>(),
                        "plp"_a = describe_fields<Plp>(),
                        "subframe"_a = describe_fields<Subframe>());
    });
    py::class_<Mode>(module, "Mode")
        .def(py::init(&mode_from_settings))
        .def(py::init<const Mode&>())
        .def("_parameters", [](const Mode& mode) { return write(stated(mode.parameters())); })
        .def("_shrunk", &Mode::with_bandwidth)
        .def("bit_rate", &Mode::bit_rate, "plp"_a = 0,
             "Transport stream bits per second of the PLP with this index.")
        .def_property_readonly(
            "companion",
            [](const Mode& mode) {
                return mode.companion() ? py::cast(*mode.companion()) : py::none();
            },
            "The mode of the frames in our FEFs, or None.")
        .def_property_readonly("antennas", &Mode::antennas, "Transmit antennas.")
        .def_property_readonly("sample_rate", &Mode::sample_rate, "In Hz.")
        .def_property_readonly("occupied_bandwidth", &Mode::occupied_bandwidth, "In Hz.")
        .def_property_readonly("signal_power", &Mode::signal_power,
                               "The mean power of all antennas together.")
        .def_property_readonly("frame_samples", &Mode::frame_samples, "Of one frame, without FEFs.")
        .def_property_readonly("frame_period", &Mode::frame_period,
                               "Seconds from one frame to the next, FEFs included.")
        .def_property_readonly("warnings", &Mode::warnings,
                               "The rules that a received signal breaks.");
}

}  // namespace gr::t2mimo
