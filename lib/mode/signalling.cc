// SPDX-License-Identifier: GPL-3.0-or-later
#include "mode/signalling.h"

namespace gr::t2mimo {

Signalling read_signalling(const L1Pre& pre, Span<const uint8_t> post, const Mode* known) {
    auto [mode, allocation, next] = read_l1_post(pre, post);
    const bool unchanged =
        known && known->l1_sizes().cells() == pre.sizes.cells() && known->parameters() == mode;
    return {unchanged ? *known : Mode::received(std::move(mode), pre.sizes), allocation, next};
}

}  // namespace gr::t2mimo
