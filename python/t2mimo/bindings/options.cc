// SPDX-License-Identifier: GPL-3.0-or-later
#include "reflection.h"

namespace gr::t2mimo {

namespace {

template <class Options>
void bind_table(py::module& module, const char* name) {
    py::class_<Options>(module, name)
        .def(py::init([](const py::dict& values) {
                 Options options;
                 visit_options(options, [&](auto& field, const Option& option) {
                     if (values.contains(option.name)) read_field(values[option.name], field);
                 });
                 check_options(options);
                 return options;
             }),
             "values"_a)
        .def_static("table", [] {
            Options defaults;
            py::dict rows;
            visit_options(defaults, [&](const auto& field, const Option& option) {
                py::object limits = py::none();
                if (option.limits)
                    limits = py::make_tuple(option.limits->least, option.limits->most);
                rows[option.name] = py::make_tuple(describe_field(field), option.help, limits);
            });
            return rows;
        });
}

}  // namespace

void bind_options(py::module& module) {
    bind_table<DecoderOptions>(module, "DecoderOptions");
    bind_table<ReceiverOptions>(module, "ReceiverOptions");
}

}  // namespace gr::t2mimo
