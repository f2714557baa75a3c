// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "common/span.h"

/// A Mode argument may also be a preset's name, a path or a dict, and a Mode result is an
/// instance of the Python class.
template <>
struct pybind11::detail::type_caster<gr::t2mimo::Mode> : type_caster_base<gr::t2mimo::Mode> {
    bool load(handle source, bool convert) {
        // First, since a Mode answers an unknown attribute with a slow search for a similar name.
        if (type_caster_base::load(source, convert)) return true;
        if (isinstance<str>(source) || isinstance<dict>(source) || hasattr(source, "__fspath__")) {
            const object mode = python_mode(source);
            loader_life_support::add_patient(mode);
            return type_caster_base::load(mode, convert);
        }
        return false;
    }

    static handle cast(gr::t2mimo::Mode mode, return_value_policy policy, handle parent) {
        const auto native =
            reinterpret_steal<object>(type_caster_base::cast(std::move(mode), policy, parent));
        return python_mode(native).release();
    }

    static object python_mode(handle source) {
        return module::import("gnuradio.t2mimo").attr("Mode")(source);
    }
};

namespace gr::t2mimo {

namespace py = pybind11;
using namespace pybind11::literals;

/// A NumPy array, or anything that converts to one, as contiguous items of type T.
template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T>
Span<const T> view(const Array<T>& array) {
    return {array.data(), static_cast<size_t>(array.size())};
}

template <class T>
Span<T> writable(Array<T>& array) {
    return {array.mutable_data(), static_cast<size_t>(array.size())};
}

template <class Container>
auto to_array(const Container& items) {
    return Array<std::decay_t<decltype(items[0])>>(items.size(), items.data());
}

}  // namespace gr::t2mimo
