// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/preamble.h"

#include "common/text.h"
#include "params/numerology.h"

namespace gr::t2mimo {

namespace {

constexpr int extension_version = 1;
// Table 19(a), by S2 field 1.
constexpr int base_sizes[8] = {2048, 8192, 4096, 1024, 16384, 32768, 8192, 32768};
constexpr int lite_sizes[8] = {2048, 8192, 4096, 16384, 16384, 0, 8192, 0};

int s2_field(const ModeParameters& mode) {
    const bool new_guard = mode.guard >= Guard::g1_128;
    const int fields[] = {3,
                          0,
                          2,
                          new_guard ? 6 : 1,
                          new_guard && mode.profile == Profile::lite ? 3 : 4,
                          new_guard ? 7 : 5};
    return fields[fft_index(mode.fft)];
}

}  // namespace

int p1_code(const ModeParameters& mode) {
    const int mixed = mode.fef_interval > 0;
    if (mode.profile == Profile::extended) return undefined_fef_code | mixed;
    const int s1 = (mode.profile == Profile::lite ? 3 : 0) + (mode.l1_scheme == Scheme::miso);
    return s1 << 4 | s2_field(mode) << 1 | mixed;
}

int extension_code(const ModeParameters& mode) {
    return extension_version << 5 | fft_index(mode.fft) << 2 | static_cast<int>(*mode.l1_scheme);
}

std::optional<FrameKind> read_p1_code(int code) {
    const int s1 = code >> 4;
    const bool lite = s1 >= 3;
    const int fft = (lite ? lite_sizes : base_sizes)[code >> 1 & 7];
    if (s1 == 2 || s1 > 4 || !fft) return std::nullopt;
    return FrameKind{lite ? Profile::lite : Profile::base, fft,
                     s1 % 3 ? Scheme::miso : Scheme::siso};
}

FrameKind read_extension_code(int code) {
    const int version = code >> 5, size = code >> 2 & 7, scheme = code & 3;
    require(version == extension_version, "an extended frame has format version ", version,
            ", and this receiver knows version ", extension_version);
    require(size < 6 && scheme < 3, "an extended frame's preamble holds a reserved value");
    return {Profile::extended, 1024 << size, static_cast<Scheme>(scheme)};
}

}  // namespace gr::t2mimo
