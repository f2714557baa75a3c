// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/report_messages.h"

namespace gr::t2mimo {

namespace {

struct ToPmt {
    pmt::pmt_t operator()(bool value) const { return pmt::from_bool(value); }
    pmt::pmt_t operator()(int64_t value) const { return pmt::from_long(value); }
    pmt::pmt_t operator()(double value) const { return pmt::from_double(value); }
    pmt::pmt_t operator()(const std::string& value) const { return pmt::intern(value); }
};

pmt::pmt_t to_vector(const std::vector<std::complex<float>>& values) {
    return pmt::init_c32vector(values.size(), values.data());
}

}  // namespace

pmt::pmt_t to_message(const Report& report) {
    pmt::pmt_t message = pmt::make_dict();
    for (const auto& [key, value] : report)
        message = pmt::dict_add(message, pmt::intern(key), std::visit(ToPmt(), value));
    return message;
}

std::map<std::string, pmt::pmt_t> to_figures(const Report& report) {
    std::map<std::string, pmt::pmt_t> messages;
    const auto add = [&](const std::string& name, pmt::pmt_t value) {
        messages[name] = pmt::cons(pmt::intern(name), std::move(value));
    };
    // A widget would go on showing the last figure of a signal that has gone.
    const auto add_db = [&](const std::string& name, double unknown) {
        const auto found = report.find(name + "_db");
        add(name,
            pmt::from_double(found == report.end() ? unknown : std::get<double>(found->second)));
    };
    add_db("level", -100);
    add_db("snr", 0);
    const auto blocks = report.find("blocks");
    if (blocks != report.end() && !std::get<int64_t>(blocks->second)) return messages;
    add_db("mer", 0);
    add_db("margin", -10);
    add("lock", pmt::from_long(std::get<std::string>(report.at("stage")) == "locked"));
    return messages;
}

pmt::pmt_t to_message(const Monitor& monitor) {
    pmt::pmt_t rest = to_message(Report{{"time", monitor.time},
                                        {"spacing", monitor.spacing},
                                        {"symbol_period", monitor.symbol_period},
                                        {"receive_antennas", int64_t{monitor.receive_antennas}},
                                        {"transmit_antennas", int64_t{monitor.transmit_antennas}},
                                        {"carriers", int64_t{monitor.carriers}},
                                        {"streams", int64_t{monitor.streams}}});
    rest = pmt::dict_add(rest, pmt::intern("channel"), to_vector(monitor.channel));
    rest = pmt::dict_add(rest, pmt::intern("next_channel"), to_vector(monitor.next_channel));
    rest = pmt::dict_add(rest, pmt::intern("noise"),
                         pmt::init_f32vector(monitor.noise.size(), monitor.noise));
    rest = pmt::dict_add(rest, pmt::intern("l1_cells"), to_vector(monitor.l1_cells));
    rest = pmt::dict_add(rest, pmt::intern("l1_pre"),
                         pmt::init_u8vector(monitor.l1_pre.size(), monitor.l1_pre));
    rest = pmt::dict_add(rest, pmt::intern("l1_post"),
                         pmt::init_u8vector(monitor.l1_post.size(), monitor.l1_post));
    return pmt::cons(rest, to_vector(monitor.cells));
}

}  // namespace gr::t2mimo
