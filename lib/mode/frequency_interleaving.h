// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>

#include "frame/address_map.h"
#include "frame/frequency_interleaver.h"

namespace gr::t2mimo {

/// The frequency interleaver of a mode, which must outlive it.
inline FrequencyInterleaver frequency_interleaver_of(const Mode& mode) {
    return {mode.parameters(), mode.layout(), mode.addresses().l1_symbols()};
}

}  // namespace gr::t2mimo
