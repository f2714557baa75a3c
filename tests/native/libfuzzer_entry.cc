// SPDX-License-Identifier: GPL-3.0-or-later
#include "targets.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
    gr::t2mimo::T2MIMO_FUZZ_TARGET({bytes, size});
    return 0;
}
