// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::t2mimo {

/// The instruction sets that this build has and this processor runs, best first.
std::vector<std::string> simd_targets();

/// Makes every kernel use one of simd_targets(); an empty name restores the best.
void use_simd_target(const std::string& name);

}  // namespace gr::t2mimo
