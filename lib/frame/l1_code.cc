// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/l1_code.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "bicm/bit_interleaver.h"
#include "bicm/constellation.h"
#include "common/tables.h"
#include "common/text.h"

namespace gr::t2mimo {

namespace {

constexpr int crc_bits = 32, pre_bits = 168;
constexpr int l1_phase_period = 9;

// Tables 40 to 43: L1-pre; then L1-post in BPSK or QPSK, in 16QAM and in 64QAM.
// clang-format off
constexpr const char* padding_orders[] = {
    "7 3 6 5 2 4 1 8 0",
    "18 17 16 15 14 13 12 11 4 10 9 8 3 2 7 6 5 1 19 0",
    "18 17 16 15 14 13 12 11 4 10 9 8 7 3 2 1 6 5 19 0",
    "18 17 16 4 15 14 13 12 3 11 10 9 2 8 7 1 6 5 19 0"};
constexpr const char* puncturing_orders[] = {
    "27 13 29 32 5 0 11 21 33 20 25 28 18 35 8 3 9 31 "
    "22 24 7 14 17 4 2 26 16 34 19 10 12 23 1 6 30 15",
    "6 4 18 9 13 8 15 20 5 17 2 24 10 22 12 3 16 23 1 14 0 21 19 7 11",
    "6 4 13 9 18 8 15 20 5 17 2 22 24 7 12 1 16 23 14 0 21 10 19 11 3",
    "6 15 13 10 3 17 21 8 5 19 2 23 16 24 7 18 1 12 20 0 4 14 9 11 22"};
// clang-format on

const FecCode& post_code() { return fec_code(16200, CodeRate::r1_2); }
int ceiling(int value, int divisor) { return (value + divisor - 1) / divisor; }
Complex second_antenna_phase(size_t slot) {
    return std::polar<float>(1, 2 * pi * (slot % l1_phase_period) / l1_phase_period);
}

/// Max-log soft bits, in nats, from the cost of each label.
void append_soft_bits(const std::vector<float>& costs, int bits, std::vector<float>& soft_bits) {
    for (int bit = bits - 1; bit >= 0; --bit) {
        std::array<float, 2> least = {INFINITY, INFINITY};
        for (size_t label = 0; label < costs.size(); ++label)
            least[label >> bit & 1] = std::min(least[label >> bit & 1], costs[label]);
        soft_bits.push_back(least[1] - least[0]);
    }
}

}  // namespace

L1PostSizes l1_post_sizes(const ModeParameters& mode, int information_bits,
                          std::optional<int> cells) {
    const FecCode& code = post_code();
    const int bits = bits_per_cell(mode.l1_constellation),
              streams = mode.l1_scheme == Scheme::mimo ? 2 : 1;
    const int multiple = std::max(2, p2_symbols(mode.fft)) * bits * streams;
    L1PostSizes sizes;
    sizes.information_bits = information_bits;
    sizes.blocks = ceiling(information_bits + crc_bits, code.k_bch);
    sizes.block_bits = ceiling(information_bits + crc_bits, sizes.blocks);
    const int unpunctured = sizes.block_bits + code.length - code.k_bch;
    const int punctured = std::max(multiple - 1, 6 * (code.k_bch - sizes.block_bits) / 5);
    sizes.coded_bits = cells ? *cells / sizes.blocks * bits * streams
                             : round_up(unpunctured - punctured, multiple);
    sizes.cells = sizes.blocks * sizes.coded_bits / (bits * streams);
    require(cells.value_or(sizes.cells) == sizes.cells && sizes.coded_bits % multiple == 0 &&
                sizes.coded_bits <= unpunctured &&
                sizes.coded_bits >= sizes.block_bits + code.k_ldpc - code.k_bch,
            "the two sizes of L1-post in L1-pre disagree");
    return sizes;
}

L1Code::L1Code()
    : code_(fec_code(16200, CodeRate::r1_4)),
      sizes_{pre_bits, 1, pre_bits + crc_bits, l1_pre_cells, l1_pre_cells} {
    place_bits(padding_orders[0], puncturing_orders[0]);
}

L1Code::L1Code(const ModeParameters& mode, const L1PostSizes& sizes)
    : code_(post_code()),
      sizes_(sizes),
      constellation_(mode.l1_constellation),
      scrambled_(mode.l1_scrambled),
      two_streams_(mode.l1_scheme == Scheme::mimo) {
    const int table = std::max(1, static_cast<int>(constellation_));
    place_bits(padding_orders[table], puncturing_orders[table]);
}

void L1Code::place_bits(const char* padding_order, const char* puncturing_order) {
    points_ = constellation_points(constellation_, code_.rate);
    // Clause 7.3.2.2.
    std::vector<bool> sent(code_.length, true);
    int padding = code_.k_bch - sizes_.block_bits;
    for (int group : parse_row(padding_order)) {
        for (int bit = std::min((group + 1) * ldpc_group, code_.k_bch);
             bit > group * ldpc_group && padding; --padding)
            sent[--bit] = false;
    }
    int puncturing = sizes_.block_bits + code_.length - code_.k_bch - sizes_.coded_bits;
    for (int group : parse_row(puncturing_order)) {
        for (int bit = code_.k_ldpc + group; bit < code_.length && puncturing;
             bit += code_.q(), --puncturing)
            sent[bit] = false;
    }
    for (int bit = 0; bit < code_.length; ++bit) {
        if (sent[bit] && bit < code_.k_bch) message_positions_.push_back(bit);
        if (sent[bit]) sent_positions_.push_back(code_.interleaved(bit));
    }
    if (constellation_ < Constellation::qam16) return;

    // Clauses 7.3.2.7 and 7.3.3.1, which uses the demultiplexer of table 13(a).
    Plp plp;
    plp.constellation = constellation_;
    const auto rule = demux_rule(plp, {fec_code(64800, CodeRate::r1_2), constellation_, 0});
    const int columns = rule.size(), rows = sizes_.coded_bits / columns;
    const std::vector<int> written = sent_positions_;
    for (int bit = 0; bit < sizes_.coded_bits; ++bit)
        sent_positions_[bit % rows * columns + rule[bit / rows]] = written[bit];
}

std::vector<Complex> L1Code::encode(Span<const uint8_t> bits) const {
    Bits padded(bits.begin(), bits.end());
    append_bits(padded, crc32_of_bits(bits), crc_bits);
    padded.resize(sizes_.blocks * sizes_.block_bits);
    const Bits scrambling = scrambled_ ? prbs(sizes_.block_bits) : Bits(sizes_.block_bits);
    FecEncoder encoder(code_);
    std::vector<Complex> cells;
    for (int block = 0; block < sizes_.blocks; ++block) {
        Bytes message(code_.k_bch / 8);
        for (int bit = 0; bit < sizes_.block_bits; ++bit)
            flip_bit(message.data(), message_positions_[bit],
                     padded[block * sizes_.block_bits + bit] ^ scrambling[bit]);
        const auto codeword = encoder.encode(message);
        for (auto position = sent_positions_.begin(); position != sent_positions_.end();) {
            int label = 0;
            for (int bit = 0; bit < bits_per_cell(constellation_); ++bit)
                label = label << 1 | get_bit(codeword.data(), *position++);
            cells.push_back(points_[label]);
        }
    }
    for (size_t slot = 0; two_streams_ && slot < cells.size() / 2; ++slot)
        cells[2 * slot + 1] *= second_antenna_phase(slot);
    return cells;
}

std::vector<float> L1Code::soft_bits(Span<const ReceivedCell> cells) const {
    const int bits = bits_per_cell(constellation_), count = points_.size();
    std::vector<float> soft_bits, costs(count), second_costs(count);
    for (size_t index = 0; !two_streams_ && index < cells.size(); ++index) {
        const auto [i, q] = cells[index];
        for (int label = 0; label < count; ++label)
            costs[label] = std::norm(Complex(i.value - i.gain * points_[label].real(),
                                             q.value - q.gain * points_[label].imag()));
        append_soft_bits(costs, bits, soft_bits);
    }
    for (size_t index = 0; two_streams_ && index < cells.size() / 2; ++index) {
        ReceivedSlot slot;
        std::memcpy(&slot, &cells[2 * index], sizeof slot);
        std::fill(costs.begin(), costs.end(), INFINITY);
        for (int second = 0; second < count; ++second) {
            const Complex z2 = points_[second] * second_antenna_phase(index);
            const Complex rest =
                Complex(slot.y1_re, slot.y1_im) - Complex(slot.r12_re, slot.r12_im) * z2;
            const float partial = std::norm(Complex(slot.y2_re, slot.y2_im) - float(slot.r22) * z2);
            second_costs[second] = INFINITY;
            for (int first = 0; first < count; ++first) {
                const float cost = partial + std::norm(rest - float(slot.r11) * points_[first]);
                costs[first] = std::min(costs[first], cost);
                second_costs[second] = std::min(second_costs[second], cost);
            }
        }
        append_soft_bits(costs, bits, soft_bits);
        append_soft_bits(second_costs, bits, soft_bits);
    }
    return soft_bits;
}

std::optional<Bits> L1Code::decode(Span<const ReceivedCell> cells) const {
    const std::vector<float> received = soft_bits(cells);
    // L1 mostly has so much to spare that building its LDPC decoder would be wasted.
    if (auto bits = decode_blocks(received, nullptr)) return bits;
    const PuncturedLdpc decoder(code_, sent_positions_);
    return decode_blocks(received, &decoder);
}

std::optional<Bits> L1Code::decode_blocks(const std::vector<float>& received,
                                          const PuncturedLdpc* decoder) const {
    const Bits scrambling = scrambled_ ? prbs(sizes_.block_bits) : Bits(sizes_.block_bits);
    Bits bits;
    for (int block = 0; block < sizes_.blocks; ++block) {
        const auto first = received.begin() + block * sizes_.coded_bits;
        std::vector<float> soft(first, first + sizes_.coded_bits);
        if (decoder) decoder->decode(soft);
        Bytes message(round_up(code_.k_ldpc / 8, 8));
        for (int bit = 0; bit < sizes_.coded_bits; ++bit) {
            if (sent_positions_[bit] < code_.k_ldpc)
                flip_bit(message.data(), sent_positions_[bit], soft[bit] < 0);
        }
        // The CRC is the judge, whatever BCH makes of it.
        if (decoder) Bch::of(code_).correct(message);
        for (int bit = 0; bit < sizes_.block_bits; ++bit)
            bits.push_back(get_bit(message.data(), message_positions_[bit]) ^ scrambling[bit]);
    }
    bits.resize(sizes_.information_bits + crc_bits);
    if (crc32_of_bits(bits) != 0) return std::nullopt;
    bits.resize(sizes_.information_bits);
    return bits;
}

void extend_l1_constellations(const ModeParameters& mode, Span<Complex> cells) {
    Complex bias = std::accumulate(cells.begin(), cells.end(), Complex());
    const float balanced = p2_symbols(mode.fft) * mode.bias_cells;
    if (!mode.l1_ace || std::abs(bias) <= balanced) return;
    bias *= 1 - balanced / std::abs(bias);
    const float post_level = constellation_points(mode.l1_constellation, CodeRate::r1_2)[0].real();
    float* const components = reinterpret_cast<float*>(cells.data());
    for (int axis = 0; axis < 2; ++axis) {
        const float excess = axis ? bias.imag() : bias.real(), direction = excess < 0 ? 1 : -1;
        std::vector<float*> outer;
        for (size_t cell = 0; cell < cells.size(); ++cell) {
            float& component = components[2 * cell + axis];
            if (component * direction > 0.99f * (cell < l1_pre_cells ? 1 : post_level))
                outer.push_back(&component);
        }
        for (float* component : outer)
            *component += direction * std::min(std::abs(excess) / outer.size(), mode.l1_ace);
    }
}

}  // namespace gr::t2mimo
