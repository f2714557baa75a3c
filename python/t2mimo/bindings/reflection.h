// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <charconv>

#include "bindings.h"
#include "params/options.h"

// The fields of modes and options, to and from Python's plain types.

namespace gr::t2mimo {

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
void read_field(py::handle value, T& field) {
    if constexpr (Shape<T>::is_list) {
        for (py::handle item : value) read_field(item, field.emplace_back());
    } else if constexpr (Shape<T>::is_optional) {
        field = typename Shape<T>::Item{};
        read_field(value, *field);
    } else if constexpr (std::is_enum_v<T>) {
        const Names names = names_of(field);
        const auto found = std::find(names.begin(), names.end(), value.cast<std::string>());
        require(found != names.end(), "unknown name");
        field = static_cast<T>(found - names.begin());
    } else if constexpr (std::is_arithmetic_v<T>) {
        field = value.cast<T>();
    } else {
        visit_fields(field, [&](const char* name, auto member) {
            if (value.contains(name)) read_field(value[name], field.*member);
        });
    }
}

template <class T>
py::object write_field(const T& field) {
    if constexpr (Shape<T>::is_list) {
        py::list items;
        for (const auto& item : field) items.append(write_field(item));
        return py::object(std::move(items));
    } else if constexpr (Shape<T>::is_optional) {
        return field ? write_field(*field) : py::none();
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
        visit_fields(field, [&](const char* name, auto member) {
            values[name] = write_field(field.*member);
        });
        return py::object(std::move(values));
    }
}

/// The items of Python's Field.
template <class T>
py::tuple describe_field(const T& field) {
    using Item = typename Shape<T>::Item;
    Names names;
    const char* kind = "table";
    if constexpr (std::is_enum_v<Item>) kind = "choice", names = names_of(Item{});
    if (std::is_integral_v<Item>) kind = std::is_same_v<Item, bool> ? "switch" : "integer";
    if (std::is_floating_point_v<Item>) kind = "real";
    const int bits = 8 * sizeof(Item);
    return py::make_tuple(kind, names, Shape<T>::is_list, bits, write_field(field));
}

/// The value of an enumeration by its exact name.
template <class Enum>
Enum named(const std::string& name) {
    Enum value{};
    read_field(py::str(name), value);
    return value;
}

}  // namespace gr::t2mimo
