// SPDX-License-Identifier: GPL-3.0-or-later
#include <atomic>
#include <random>
#include <thread>

#include "link/in_memory.h"
#include "targets.h"

namespace gr::t2mimo {

namespace {

using Antennas = std::vector<std::vector<Complex>>;

Bytes random_packets(int count, std::mt19937& random) {
    Bytes bytes(188 * count);
    for (size_t at = 0; at < bytes.size(); ++at)
        bytes[at] = at % 188 == 0 ? 0x47 : at % 188 == 1 ? 0x01 : random();
    return bytes;
}

/// Two receive antennas, with an echo, a carrier offset, and noise at about 23 dB.
Antennas through_air(const Antennas& sent, std::mt19937& random) {
    constexpr size_t echo = 40;
    std::normal_distribution<float> noise(0, 0.05);
    Antennas heard(2);
    for (int antenna = 0; antenna < 2; ++antenna) {
        heard[antenna].resize(1000 + 77 * antenna);
        for (size_t at = 0; at < sent[0].size(); ++at) {
            Complex sum = sent[0][at] + 0.3f * sent[0][std::max(at, echo) - echo];
            if (sent.size() == 2) sum += antenna ? -sent[1][at] : sent[1][at];
            heard[antenna].push_back(sum * Complex(std::polar(1.0, 0.05 * at)) +
                                     Complex(noise(random), noise(random)));
        }
    }
    return heard;
}

/// With a pool of decoders, and beside a thread that asks what a GUI would.
Bytes receive_watched(const Antennas& samples, int plp) {
    ReceiverOptions options;
    options.antennas = 2;
    options.plp = plp;
    options.monitor = true;
    options.decoder.threads = 3;
    Receiver receiver(options);
    std::atomic<bool> done{false};
    std::thread watcher([&] {
        for (; !done; std::this_thread::sleep_for(std::chrono::milliseconds(2))) {
            receiver.summary();
            receiver.modes();
            receiver.reduce_effort(false);
        }
    });
    const Bytes data = receive_all(receiver, {samples[0], samples[1]})[plp];
    done = true;
    watcher.join();
    return data;
}

}  // namespace

void test_link(const Mode& mode, std::mt19937& random) {
    const Bytes stream = random_packets(1.5 * mode.bit_rate() * mode.frame_period() / 1504, random);
    std::vector<Span<const uint8_t>> streams(mode.plp_count());
    streams.back() = stream;
    Antennas samples = through_air(transmit_all(mode, streams), random);
    const int plp = *mode->plps.back().id;
    check(receive_watched(samples, plp) == stream, "the stream arrives");

    for (auto& antenna : samples) {
        const auto place = [&] { return antenna.begin() + random() % (antenna.size() - 9000); };
        std::fill_n(place(), 9000, 0);
        std::fill_n(place(), 50, Complex(NAN, 1e30f));
        const auto dropped = place();
        antenna.erase(dropped, dropped + random() % 9000);
    }
    const Bytes rest = receive_watched(samples, plp);
    for (auto packet = rest.begin(); packet != rest.end(); packet += 188)
        check(std::search(stream.begin(), stream.end(), packet, packet + 188) != stream.end(),
              "damage makes no wrong packet");
}

}  // namespace gr::t2mimo
