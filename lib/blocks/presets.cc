// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/presets.h>

#include "blocks/mode_pmt.h"
#include "common/text.h"

namespace gr::t2mimo {

namespace {

using PresetEntries = std::vector<std::pair<std::string, pmt::pmt_t>>;

pmt::pmt_t preset_table(const PresetEntries& entries) {
    pmt::pmt_t table = pmt::make_dict();
    for (const auto& [key, value] : entries) table = pmt::dict_add(table, pmt::intern(key), value);
    return table;
}

pmt::pmt_t preset_list(const std::vector<pmt::pmt_t>& items) {
    const pmt::pmt_t list = pmt::make_vector(items.size(), pmt::PMT_NIL);
    for (size_t index = 0; index < items.size(); ++index)
        pmt::vector_set(list, index, items[index]);
    return list;
}

/// cmake/presets_to_cpp.py writes the rows from presets.toml.
const std::vector<std::pair<const char*, pmt::pmt_t (*)()>> presets = {
#include <presets.inc>
};

}  // namespace

std::vector<std::string> preset_names() {
    std::vector<std::string> names;
    for (const auto& each : presets) names.push_back(each.first);
    return names;
}

ModeParameters preset(const std::string& name) {
    for (const auto& [known, fields] : presets) {
        if (known == name) return parameters_from_pmt(fields());
    }
    throw std::invalid_argument(text("unknown preset \"", name, "\"; preset_names() lists them"));
}

}  // namespace gr::t2mimo
