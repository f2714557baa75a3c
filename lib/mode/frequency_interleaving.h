// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>

#include "frame/address_map.h"
#include "frame/frequency_interleaver.h"
#include "mode/tables.h"

namespace gr::t2mimo {

/// The frequency interleaver of a mode, which must outlive it.
inline FrequencyInterleaver frequency_interleaver_of(const Mode& mode) {
    return {mode.parameters(), layout_of(mode), addresses_of(mode).l1_symbols()};
}

}  // namespace gr::t2mimo
