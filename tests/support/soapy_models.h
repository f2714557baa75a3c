// SPDX-License-Identifier: GPL-3.0-or-later
// The radios that soapy_driver.cc can be. Names, ranges and queues are those of each one's own
// driver. What a stage is worth in dB and how much noise it adds are merely plausible.
#pragma once

#include <SoapySDR/Types.hpp>
#include <array>
#include <functional>
#include <map>

using SoapySDR::Range;
using SoapySDR::RangeList;
using Names = std::vector<std::string>;

constexpr size_t usb_buffer = 131072;

struct Stage {
    std::string name;
    Range range;
    bool is_at_front = true;
    std::function<double(double)> decibels = [](double value) { return value; };
};

struct Model {
    std::string driver, name;
    std::array<size_t, 2> channels{1, 1};  // TX, RX.
    Range frequencies, clocks;
    double clock = 0;  // At power-up; 0 if rates do not come from dividing one.
    RangeList rates;   // Without a clock.
    RangeList filters;
    std::vector<Stage> gains[2];
    Names antennas[2] = {{"TX/RX"}, {"RX"}};
    Names stream_arguments;
    size_t queue = 15 * usb_buffer;  // Samples.
    double slow_link = 0;            // Bytes per second on USB 2.
    bool reports_overflows = true, has_time = false;
    float step = 1.f / 2048;  // Of the converter.
    double noisy_front = 20;  // With this much gain at the front, later stages double the noise.
};

inline RangeList points(const std::vector<double>& megahertz) {
    RangeList ranges;
    for (double value : megahertz) ranges.emplace_back(value * 1e6, value * 1e6);
    return ranges;
}

inline std::function<double(double)> times(double worth) {
    return [worth](double value) { return worth * value; };
}

inline Model hackrf() {
    Model radio;
    radio.driver = "HackRF";
    radio.name = "HackRF One";
    radio.frequencies = {0, 7.25e9};
    radio.rates = points({1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20});
    radio.filters = points({1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28});
    radio.gains[0] = {{"VGA", {0, 47, 1}}, {"AMP", {0, 14, 14}}};
    radio.gains[1] = {{"LNA", {0, 40, 8}}, {"AMP", {0, 14, 14}}, {"VGA", {0, 62, 2}, false}};
    radio.antennas[1] = {"TX/RX"};
    radio.stream_arguments = {"buffers"};
    radio.step = 1.f / 128;
    radio.noisy_front = 40;
    return radio;
}

inline Model usrp(const char* name, Range clocks, double clock) {
    Model radio;
    radio.driver = radio.name = name;
    radio.channels = {2, 2};
    radio.clocks = clocks;
    radio.clock = clock;
    radio.antennas[1] = {"RX2", "TX/RX"};
    radio.stream_arguments = {"spp", "WIRE"};
    radio.has_time = true;
    return radio;
}

inline Model b210() {
    Model radio = usrp("B210", {5e6, 61.44e6}, 16e6);
    radio.frequencies = {42e6, 6008e6};
    radio.filters = {{0.2e6, 56e6}};
    radio.gains[0] = {{"PGA", {0, 89.75, 0.25}}};
    radio.gains[1] = {{"PGA", {0, 76, 1}}};
    radio.queue = 16 * 2044;
    radio.slow_link = 53.248e6;
    return radio;
}

inline Model x310() {
    Model radio = usrp("X310", {200e6, 200e6}, 200e6);
    radio.frequencies = {10e6, 6e9};
    radio.filters = {{160e6, 160e6}};
    radio.gains[0] = radio.gains[1] = {{"PGA", {0, 31.5, 0.5}}};
    return radio;
}

inline Model rtlsdr() {
    Model radio;
    radio.driver = "RTLSDR";
    radio.name = "RTL-SDR";
    radio.channels = {0, 1};
    radio.frequencies = {24e6, 1764e6};
    radio.rates = {{0.225001e6, 0.3e6}, {0.9e6, 3.2e6}};
    radio.gains[1] = {{"TUNER", {0, 49.6}}};
    radio.step = 1.f / 128;
    return radio;
}

inline Model airspy() {
    Model radio;
    radio.driver = radio.name = "Airspy";
    radio.channels = {0, 1};
    radio.frequencies = {24e6, 1800e6};
    radio.rates = points({2.5, 10});
    radio.gains[1] = {{"LNA", {0, 15}, true, times(2.2)},
                      {"MIX", {0, 15}, true, times(1.1)},
                      {"VGA", {0, 15}, false, times(3.5)}};
    radio.queue = 4 * usb_buffer;
    return radio;
}

inline Model sdrplay() {
    Model radio;
    radio.driver = "SDRplay";
    radio.name = "RSP1A";
    radio.channels = {0, 1};
    radio.frequencies = {1e3, 2e9};
    radio.rates = {{0.25e6, 0.25e6}, {0.5e6, 0.5e6}, {1e6, 1e6}, {2e6, 10.66e6}};
    radio.filters = points({0.2, 0.3, 0.6, 1.536, 5, 6, 7, 8});
    const auto state = [](double index) {
        return 64 - std::array{0, 7, 13, 19, 20, 27, 33, 39, 45, 64}.at(index);
    };
    radio.gains[1] = {{"IFGR", {20, 59}, false, [](double reduction) { return 59 - reduction; }},
                      {"RFGR", {0, 9}, true, state}};
    radio.queue = 4 * usb_buffer;
    return radio;
}

inline Model pluto() {
    Model radio;
    radio.driver = "PlutoSDR";
    radio.name = "ADALM-PLUTO";
    radio.frequencies = {70e6, 6e9};
    radio.rates = {{25e6 / 96, 61.44e6}};
    radio.filters = {{0.2e6, 10e6}};
    radio.gains[0] = {{"PGA", {0, 89}}};
    radio.gains[1] = {{"PGA", {0, 73}}};
    radio.queue = 4 * usb_buffer;
    radio.slow_link = 4 * 6.5e6;
    radio.reports_overflows = false;
    return radio;
}

inline Model lime() {
    Model radio;
    radio.driver = "FX3";
    radio.name = "LimeSDR-USB";
    radio.channels = {2, 2};
    radio.frequencies = {0, 3.8e9};
    radio.rates = {{0.1e6, 61.44e6}};
    radio.filters = {{1.4e6, 130e6}};
    radio.gains[0] = {{"PAD", {0, 52}}, {"IAMP", {-12, 12}}};
    radio.gains[1] = {{"LNA", {0, 30}}, {"TIA", {0, 12}, false}, {"PGA", {-12, 19}, false}};
    radio.stream_arguments = {"bufferLength", "latency", "linkFormat"};
    radio.queue = 1 << 22;
    radio.slow_link = 40e6;
    radio.reports_overflows = false;
    radio.has_time = true;
    return radio;
}

inline const std::map<std::string, Model> models = {
    {"hackrf", hackrf()}, {"b210", b210()},       {"x310", x310()},   {"rtlsdr", rtlsdr()},
    {"airspy", airspy()}, {"sdrplay", sdrplay()}, {"pluto", pluto()}, {"lime", lime()}};
