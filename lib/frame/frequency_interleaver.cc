// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/frequency_interleaver.h"

#include "common/tables.h"
#include "common/text.h"
#include "params/numerology.h"

namespace gr::t2mimo {

namespace {

// From 1K to 32K. DVB-T2 uses the first two codes of set A, but of set B at 2K (table 53).
// clang-format off
constexpr unsigned feedback_taps[] = {0x11, 0x9, 0x5, 0x53, 0xA33, 0x1007};
constexpr const char* set_a[] = {
    "4 3 2 1 0 5 6 7 8; 3 2 5 0 1 4 7 8 6; 7 5 3 8 2 6 1 4 0; 1 6 8 2 5 3 4 0 7",
    "0 7 5 1 8 2 6 9 3 4; 4 8 3 2 9 0 1 5 6 7; 8 3 9 0 2 1 5 7 4 6; 7 0 4 8 3 6 9 1 5 2",
    "7 10 5 8 1 2 4 9 0 3 6; 6 2 7 10 8 0 3 4 1 9 5;"
    "9 5 4 2 3 10 1 0 6 8 7; 1 4 10 3 9 7 2 6 5 0 8",
    "5 11 3 0 10 8 6 9 2 4 1 7; 8 10 7 6 0 5 2 1 3 9 4 11;"
    "11 3 6 9 2 7 4 10 5 1 0 8; 10 8 1 7 5 6 0 11 4 2 9 3",
    "8 4 3 2 0 11 1 5 12 10 6 7 9; 7 9 5 3 11 1 4 0 2 12 10 8 6;"
    "6 11 7 5 2 3 0 1 10 8 12 9 4; 5 12 9 0 3 10 2 4 6 7 8 11 1",
    "6 5 0 10 8 1 11 12 2 9 4 3 13 7"};
constexpr const char* set_b[] = {
    nullptr,
    "0 7 5 1 8 2 6 9 3 4; 3 2 7 0 1 5 8 4 9 6; 4 8 3 2 9 0 1 5 6 7; 7 3 9 5 2 1 0 6 4 8",
    "7 10 5 8 1 2 4 9 0 3 6; 6 2 7 10 8 0 3 4 1 9 5;"
    "10 3 4 1 2 7 0 6 8 5 9; 0 8 9 5 10 4 6 3 2 1 7",
    "5 11 3 0 10 8 6 9 2 4 1 7; 10 8 5 4 2 9 1 0 6 7 3 11;"
    "11 6 9 8 4 7 2 1 0 10 5 3; 8 3 11 7 9 1 5 6 4 0 2 10",
    nullptr, nullptr};
// clang-format on

int register_bits(int fft) { return fft_index(fft) + 9; }

std::vector<std::vector<int>> codes_of(const ModeParameters& mode) {
    const size_t bits = register_bits(mode.fft);
    std::vector<std::vector<int>> codes;
    if (const auto& given = mode.interleaver_codes; !given.empty()) {
        require(given.size() % bits == 0 && given.size() <= 4 * bits,
                "interleaver_codes needs up to four codes of ", bits, " numbers each");
        for (auto code = given.begin(); code != given.end(); code += bits)
            codes.emplace_back(code, code + bits);
        return codes;
    }
    const bool use_b = mode.interleaver_set == InterleaverSet::b ||
                       (mode.interleaver_set == InterleaverSet::standard && mode.fft == 2048);
    const int size = fft_index(mode.fft);
    const char* set = use_b ? set_b[size] : set_a[size];
    require(set, "interleaver_set b exists for 2K, 4K and 8K only");
    return parse_rows(set);
}

ModeParameters plain_mode(int fft) {
    ModeParameters mode;
    mode.fft = fft;
    return mode;
}

}  // namespace

std::vector<uint16_t> interleaver_addresses(int fft, const std::vector<int>& code, int cells) {
    require(fft_index(fft) >= 0, "the frequency interleaver exists for 1K to 32K, not ", fft);
    const int bits = register_bits(fft);
    require(int(code.size()) == bits && is_permutation(code),
            "an interleaver code at this size is a permutation of 0 to ", bits - 1);
    require(cells >= 0 && cells <= fft, "a symbol of ", fft, " carriers cannot hold ", cells,
            " cells");
    std::vector<uint16_t> addresses;
    unsigned state = 0;
    for (int step = 0; step < fft; ++step) {
        const unsigned feedback = __builtin_parity(state & feedback_taps[fft_index(fft)]);
        state = step == 2 ? 1 : state >> 1 | feedback << (bits - 1);
        int address = step % 2 << bits;
        for (int bit = 0; bit < bits; ++bit)
            address |= (state >> (bits - 1 - bit) & 1) << code[bit];
        if (address < cells) addresses.push_back(address);
    }
    return addresses;
}

FrequencyPlan::FrequencyPlan(const ModeParameters& mode)
    : codes(codes_of(mode)),
      offsets(mode.interleaver_offsets),
      odd_only(mode.interleaver_rule == InterleaverRule::standard
                   ? mode.fft != 32768
                   : mode.interleaver_rule == InterleaverRule::odd_only) {
    const size_t usual = !mode.interleaver_codes.empty()
                             ? codes.size()
                             : std::min<size_t>(codes.size(), odd_only ? 2 : 1);
    require(mode.interleaver_cycle >= 0 && mode.interleaver_cycle <= int(codes.size()),
            "interleaver_cycle is ", mode.interleaver_cycle, "; there are ", codes.size(),
            " codes");
    codes.resize(mode.interleaver_cycle ? mode.interleaver_cycle : usual);
    for (const auto& code : codes)
        require(is_permutation(code), "each of interleaver_codes must be a permutation");

    require(offsets.size() <= 255, "interleaver_offsets has room for 255 numbers");
    for (int offset : offsets)
        require(offset >= 0 && offset < 32768, "interleaver_offsets must be from 0 to 32767");
    if (const int size = mode.offset_generator) {
        require(offsets.empty(), "give interleaver_offsets or offset_generator, not both");
        require(fft_index(size) >= 0, "offset_generator is ", size,
                "; it must be an FFT size from 1024 to 32768");
        const auto generated = interleaver_addresses(size, codes_of(plain_mode(size))[0], size);
        offsets.assign(generated.begin(), generated.end());
    }
    if (offsets.empty()) offsets = {0};
}

FrequencyInterleaver::FrequencyInterleaver(const ModeParameters& mode, const FrameLayout& layout,
                                           int l1_symbols)
    : layout_(layout),
      fft_(mode.fft),
      l1_symbols_(l1_symbols),
      standard_(plain_mode(mode.fft)),
      chosen_(mode) {}

Span<const uint16_t> FrequencyInterleaver::sources(int symbol) {
    // L1 tells the plan, so its own symbols keep to DVB-T2's.
    const bool holds_l1 = symbol < l1_symbols_;
    const FrequencyPlan& plan = holds_l1 ? standard_ : chosen_;
    const bool paired = layout_.paired(symbol), odd = plan.odd_only || symbol % 2;
    const int width = paired ? 2 : 1, count = layout_.symbols()[symbol].cells() / width;
    const int code = symbol % plan.codes.size(),
              offset = plan.offsets[symbol % plan.offsets.size()] % count;

    constexpr size_t most_kept = 32;
    if (sources_.size() > most_kept) sources_.clear(), carriers_.clear();
    auto& sources = sources_[{holds_l1, code, count, odd, paired, offset}];
    if (!sources.empty()) return sources;

    auto& addresses = addresses_[{plan.codes[code], count}];
    if (addresses.empty()) addresses = interleaver_addresses(fft_, plan.codes[code], count);
    sources.resize(count * width);
    for (int q = 0; q < count; ++q) {
        const int moved = addresses[q] + offset, address = moved < count ? moved : moved - count;
        for (int half = 0; half < width; ++half)
            sources[(odd ? q : address) * width + half] = (odd ? address : q) * width + half;
    }
    return sources;
}

Span<const uint16_t> FrequencyInterleaver::carriers(int symbol) {
    const Span<const uint16_t> cells = sources(symbol);
    const CarrierMap* const map = layout_.symbols()[symbol].map;
    std::vector<uint16_t>& carriers = carriers_[{cells.data(), map}];
    if (!carriers.empty()) return carriers;
    carriers.resize(cells.size());
    for (size_t p = 0; p < cells.size(); ++p) carriers[cells[p]] = map->data[p];
    return carriers;
}

}  // namespace gr::t2mimo
