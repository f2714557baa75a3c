// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "common/span.h"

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
