// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/decoder_options.h>

#include "common/text.h"

namespace gr::t2mimo {

inline Detector detector_named(const std::string& name) {
    int value = 0;
    for (const char* known : {"automatic", "zf", "mmse", "max-log", "app"}) {
        if (name == known) return Detector(value);
        ++value;
    }
    throw std::invalid_argument(
        text("detector is \"", name, "\"; use automatic, zf, mmse, max-log or app"));
}

}  // namespace gr::t2mimo
