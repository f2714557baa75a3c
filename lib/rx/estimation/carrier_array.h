// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>

#include "common/buffer.h"
#include "common/span.h"

namespace gr::t2mimo {

/// A complex value for each carrier of each symbol. Every row suits a SIMD kernel.
class CarrierArray {
public:
    /// What the rows hold afterwards is undefined.
    void resize(int symbols, int carriers) {
        carriers_ = carriers;
        stride_ = round_up(carriers, 16);
        values_.resize(std::max(values_.size(), symbols * stride_));
    }
    Span<Complex> operator[](int symbol) { return {&values_[symbol * stride_], carriers_}; }
    Span<const Complex> operator[](int symbol) const {
        return {&values_[symbol * stride_], carriers_};
    }

private:
    size_t carriers_ = 0, stride_ = 0;
    Buffer<Complex> values_;
};

/// One for each transmit antenna.
using CarrierArrays = std::array<CarrierArray, 2>;

}  // namespace gr::t2mimo
