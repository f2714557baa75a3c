// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::t2mimo {

/// Table G.1: for each pilot pattern, the groups CP1 to CP6 as rows.
extern const char* const continual_pilot_groups[8];
/// Table G.2: for 8K, 16K and 32K, the pilot patterns as rows.
extern const char* const extended_continual_pilots[3];
/// Tables H.1 and H.2, from 1K to 32K.
extern const char* const p2_reserved_tones[6];
extern const char* const data_reserved_tones[6];
/// Table 56, in hexadecimal.
extern const char* const frame_pn_sequence;

}  // namespace gr::t2mimo
