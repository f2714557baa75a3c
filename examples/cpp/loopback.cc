// SPDX-License-Identifier: GPL-3.0-or-later
// Sends a transport stream from two antennas straight into the receiver, and writes what arrives.
#include <gnuradio/blocks/file_sink.h>
#include <gnuradio/blocks/file_source.h>
#include <gnuradio/t2mimo/receiver.h>
#include <gnuradio/t2mimo/transmitter.h>
#include <gnuradio/top_block.h>

#include <iostream>

namespace t2mimo = gr::t2mimo;

/// What is left unset is filled in, as in a mode file.
t2mimo::Mode mimo_mode() {
    t2mimo::Plp plp;
    plp.scheme = t2mimo::Scheme::mimo;
    plp.constellation = t2mimo::Constellation::qam16;
    plp.rate = t2mimo::CodeRate::r3_4;

    t2mimo::ModeParameters parameters;
    parameters.symbols = 40;
    parameters.plps = {plp};
    return t2mimo::Mode(parameters);
}

void loop_back(const char* input, const char* output) {
    const t2mimo::Mode mode = mimo_mode();
    t2mimo::ReceiverOptions options;
    options.antennas = mode.antennas();

    const auto source = gr::blocks::file_source::make(1, input);
    const auto transmitter = t2mimo::transmitter::make(mode);
    const auto receiver = t2mimo::receiver::make(options);
    const auto graph = gr::make_top_block("loopback");
    graph->connect(source, 0, transmitter, 0);
    for (int antenna = 0; antenna < mode.antennas(); ++antenna)
        graph->connect(transmitter, antenna, receiver, antenna);
    graph->connect(receiver, 0, gr::blocks::file_sink::make(1, output), 0);
    graph->run();

    for (const std::string& error : {transmitter->error(), receiver->error()}) {
        if (!error.empty()) throw std::runtime_error(error);
    }
    std::cout << std::get<int64_t>(receiver->summary().at("packets_good")) << " packets at "
              << mode.bit_rate() / 1e6 << " Mbit/s\n";
}

int main(int count, char** arguments) {
    if (count != 3) {
        std::cerr << "usage: loopback IN.ts OUT.ts\n";
        return 2;
    }
    try {
        loop_back(arguments[1], arguments[2]);
    } catch (const std::exception& error) {
        std::cerr << "loopback: " << error.what() << '\n';
        return 1;
    }
}
