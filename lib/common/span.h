// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

namespace gr::t2mimo {

using Complex = std::complex<float>;
inline constexpr double pi = 3.14159265358979323846;

/// A view of items that the caller owns: the part of C++20's std::span that we need.
template <class T>
class Span {
public:
    constexpr Span() = default;
    constexpr Span(T* data, size_t size) : data_(data), size_(size) {}
    template <class Container, class = std::enable_if_t<std::is_convertible_v<
                                   decltype(std::declval<Container&>().data()), T*>>>
    constexpr Span(Container&& items) : data_(items.data()), size_(items.size()) {}

    constexpr T* data() const { return data_; }
    constexpr size_t size() const { return size_; }
    constexpr bool empty() const { return size_ == 0; }
    constexpr T* begin() const { return data_; }
    constexpr T* end() const { return data_ + size_; }
    constexpr T& operator[](size_t index) const { return data_[index]; }
    constexpr Span first(size_t count) const { return {data_, count}; }
    constexpr Span subspan(size_t start) const { return {data_ + start, size_ - start}; }
    constexpr Span subspan(size_t start, size_t count) const { return {data_ + start, count}; }

private:
    T* data_ = nullptr;
    size_t size_ = 0;
};

}  // namespace gr::t2mimo
