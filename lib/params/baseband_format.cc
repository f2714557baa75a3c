// SPDX-License-Identifier: GPL-3.0-or-later
#include "params/baseband_format.h"

#include "common/buffer.h"

namespace gr::t2mimo {

PacketFormat::PacketFormat(const Plp& plp) {
    if (plp.payload != Payload::ts) return;
    has_crc = !plp.high_efficiency;
    has_null_count = plp.null_deletion;
    const Issy issy = has_crc ? plp.issy.value_or(Issy::off) : Issy::off;
    issy_bytes = issy == Issy::off ? 0 : issy == Issy::short_form ? 2 : 3;
}

int in_band_bits(const Plp& plp) {
    return round_up(plp.in_band_a.value_or(false) * in_band_a_bits(plp.ti_frames) +
                        carries_in_band_b(plp) * in_band_b_bits,
                    8);
}

}  // namespace gr::t2mimo
