// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/simd.h"

#include <hwy/targets.h>

#include "common/text.h"

namespace gr::t2mimo {

namespace {

const std::vector<int64_t>& usable_targets() {
    static const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
    return targets;
}

}  // namespace

std::vector<std::string> simd_targets() {
    std::vector<std::string> names;
    for (int64_t target : usable_targets()) names.emplace_back(hwy::TargetName(target));
    return names;
}

void use_simd_target(const std::string& name) {
    int64_t chosen = 0;
    for (int64_t target : usable_targets()) {
        if (name == hwy::TargetName(target)) chosen = target;
    }
    require(chosen || name.empty(), "this processor has no instruction set named ", name);
    hwy::SetSupportedTargetsForTest(chosen);
}

}  // namespace gr::t2mimo
