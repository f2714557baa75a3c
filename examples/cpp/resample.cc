// SPDX-License-Identifier: GPL-3.0-or-later
// Converts a cf32 capture of an 8 MHz channel to the rate that the receiver takes.
#include <gnuradio/blocks/file_sink.h>
#include <gnuradio/blocks/file_source.h>
#include <gnuradio/t2mimo/resampler.h>
#include <gnuradio/top_block.h>

#include <iostream>
#include <string>

int main(int count, char** arguments) {
    if (count != 4) {
        std::cerr << "usage: resample IN.cf32 RATE OUT.cf32\n";
        return 2;
    }
    try {
        const auto source = gr::blocks::file_source::make(sizeof(gr_complex), arguments[1]);
        const auto resampler = gr::t2mimo::resampler(std::stod(arguments[2]), 64e6 / 7, 7.8e6);
        const auto sink = gr::blocks::file_sink::make(sizeof(gr_complex), arguments[3]);
        const auto graph = gr::make_top_block("resample");
        graph->connect(source, 0, resampler, 0);
        graph->connect(resampler, 0, sink, 0);
        graph->run();
    } catch (const std::exception& error) {
        std::cerr << "resample: " << error.what() << '\n';
        return 1;
    }
}
