// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/reception.h>
#include <pmt/pmt.h>

namespace gr::t2mimo {

/// A dictionary.
pmt::pmt_t to_message(const Report& report);
/// A PDU of the cells, which a stock constellation sink can show. The rest is in its metadata.
pmt::pmt_t to_message(const Monitor& monitor);
/// By port, a pair of its name and a number, as stock widgets take them. A frame that completes no
/// block of its PLP gives only "level" and "snr".
std::map<std::string, pmt::pmt_t> to_figures(const Report& report);

}  // namespace gr::t2mimo
