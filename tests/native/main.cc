// SPDX-License-Identifier: GPL-3.0-or-later
// Tests that need neither Python nor GNU Radio, for sanitizers and for other processors.
//   native-tests CORPUS           runs them
//   native-tests --l1-seeds DIR   writes starting points for the fuzzer of L1
#include <algorithm>
#include <filesystem>
#include <fstream>
#include <random>
#include <string>

#include "common/simd.h"
#include "fec/fec.h"
#include "targets.h"

namespace gr::t2mimo {

namespace {

namespace fs = std::filesystem;

/// Each code corrects noise in which a few bits in a hundred are wrong.
void test_fec(const FecCode& code, std::mt19937& random) {
    Bytes message(code.k_bch / 8), decoded(message.size());
    for (uint8_t& byte : message) byte = random();
    FecEncoder encoder(code);
    const Span<const uint8_t> codeword = encoder.encode(message);

    const float deviation = 0.42;
    std::normal_distribution<float> noise(0, deviation);
    Buffer<SoftBit> soft_bits(code.length);
    for (int bit = 0; bit < code.length; ++bit) {
        const float received = 1 - 2 * get_bit(codeword.data(), bit) + noise(random);
        soft_bits[bit] = std::clamp<float>(2 * received / deviation / deviation * soft_bits_per_nat,
                                           -soft_bit_limit, soft_bit_limit);
    }
    const FecOutcome outcome = FecDecoder(code).decode(soft_bits, 25, decoded);
    check(outcome.good && decoded == message, "the message is decoded");
    check(outcome.channel_errors > 0, "there were errors to correct");
}

std::vector<Bytes> read_corpus(const fs::path& folder) {
    std::vector<fs::path> paths(fs::directory_iterator(folder), {});
    std::sort(paths.begin(), paths.end());
    std::vector<Bytes> inputs;
    for (const fs::path& path : paths) {
        std::ifstream file(path, std::ios::binary);
        inputs.emplace_back(std::istreambuf_iterator<char>(file), std::istreambuf_iterator<char>());
    }
    check(!inputs.empty(), "the corpus is there");
    return inputs;
}

/// Runs the kept inputs, and the same with a few bits changed.
void test_parser(void (*target)(Span<const uint8_t>), const std::vector<Bytes>& inputs,
                 std::mt19937& random) {
    for (const Bytes& input : inputs) target(input);
    for (int round = 0; round < 500; ++round) {
        Bytes input = inputs[round % inputs.size()];
        for (int flips = random() % 4; flips >= 0; --flips)
            flip_bit(input.data(), random() % (8 * input.size()));
        target(input);
    }
}

void run_tests(const fs::path& corpus) {
    std::mt19937 random(1);
    for (const std::string& target : simd_targets()) {
        use_simd_target(target);
        for (const FecCode& code : fec_codes) test_fec(code, random);
        for (const Mode& mode : sample_modes()) test_link(mode, random);
        std::printf("FEC and whole links on %s: passed\n", target.c_str());
    }
    use_simd_target("");
    test_parser(fuzz_l1, l1_seeds(), random);
    test_parser(fuzz_l1, read_corpus(corpus / "l1"), random);
    test_parser(fuzz_baseband, read_corpus(corpus / "baseband"), random);
    test_parser(fuzz_eit, read_corpus(corpus / "eit"), random);
    test_parser(fuzz_t2mi, read_corpus(corpus / "t2mi"), random);
    test_parser(fuzz_transport_stream, read_corpus(corpus / "transport_stream"), random);
    std::puts("parsers: passed");
}

void write_l1_seeds(const fs::path& folder) {
    int number = 0;
    for (const Bytes& seed : l1_seeds()) {
        std::ofstream(folder / ("seed-" + std::to_string(number++)), std::ios::binary)
            .write(reinterpret_cast<const char*>(seed.data()), seed.size());
    }
}

}  // namespace

}  // namespace gr::t2mimo

int main(int count, char** arguments) {
    using namespace gr::t2mimo;
    check(count == 2 || count == 3, "the arguments are CORPUS or --l1-seeds DIR");
    count == 2 ? run_tests(arguments[1]) : write_l1_seeds(arguments[2]);
}
