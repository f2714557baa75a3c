// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/stage_clock.h"
#include "dsp/fft.h"
#include "plp/cell_decoder.h"
#include "plp/plp_encoder.h"
#include "reflection.h"

namespace gr::t2mimo {

namespace {

Array<uint8_t> ldpc_encode(int length, const std::string& rate, const Array<uint8_t>& bits) {
    const FecCode& code = fec_code(length, named<CodeRate>(rate));
    require(bits.size() == code.k_ldpc, "this code takes ", code.k_ldpc, " bits");
    const Bytes message = pack(view(bits));
    Buffer<uint8_t> packed(length / 8);
    std::copy(message.begin(), message.end(), packed.begin());
    LdpcEncoder(code).encode(packed);
    Bits codeword(length);
    for (int bit = 0; bit < length; ++bit)
        codeword[bit] = get_bit(packed.data(), code.interleaved(bit));
    return to_array(codeword);
}

py::tuple ldpc_decode(const std::string& rate, const Array<SoftBit>& soft_bits, int limit) {
    require(soft_bits.ndim() == 2, "the soft bits need a row for each codeword");
    check_options({Detector::automatic, limit});
    const FecCode& code = fec_code(soft_bits.shape(1), named<CodeRate>(rate));
    Array<uint8_t> messages({int(soft_bits.shape(0)), code.k_bch / 8});
    std::vector<int> iterations;
    FecDecoder decoder(code);
    Buffer<SoftBit> channel(code.length);
    for (int row = 0; row < soft_bits.shape(0); ++row) {
        const SoftBit* given = soft_bits.data(row);
        for (int bit = 0; bit < code.length; ++bit)
            channel[code.interleaved(bit)] =
                std::clamp<int>(given[bit], -soft_bit_limit, soft_bit_limit);
        lap("other");
        iterations.push_back(
            decoder.decode(channel, limit, {messages.mutable_data(row), size_t(code.k_bch / 8)})
                .iterations);
    }
    return py::make_tuple(messages, to_array(iterations));
}

Array<SoftBit> demap_block(const Mode& mode, const Array<float>& numbers,
                           const std::string& detector,
                           const std::optional<Array<SoftBit>>& priors) {
    const PlpTables tables(mode, 0);
    BitPlanes known(tables.plp), soft_bits(tables.plp);
    Array<SoftBit> result({known.words(), known.planes()});
    require(numbers.size() == 4 * tables.words(), "a block has ", 4 * tables.words(), " numbers");
    require(!priors || priors->size() == result.size(), "a block has ", result.size(), " priors");
    if (priors) known.from_words(priors->data());
    Buffer<ReceivedCell> cells(tables.words() + Demapper::overrun);
    std::copy_n(numbers.data(), numbers.size(), &cells[0].i.value);
    const Demapper demapper(tables.plp);
    const DemapInput input{cells.data(), tables.phases(0).data()};
    demapper.demap(input, demapper.choose(named<Detector>(detector), input).later,
                   priors ? &known : nullptr, soft_bits);
    soft_bits.to_words(result.mutable_data());
    return result;
}

Array<Complex> encode_frames(const Mode& mode, const Array<uint8_t>& baseband) {
    require(baseband.ndim() == 2, "baseband needs a row for each interleaving frame");
    PlpEncoder encoder(mode.plp(0), grid_places(mode, 0));
    for (int row = 0; row < baseband.shape(0); ++row) {
        lap("other");
        encoder.encode({baseband.data(row), size_t(baseband.shape(1))});
    }
    std::vector<Complex> room(encoder.size());
    return to_array(Span<const Complex>(encoder.cells(0, room.size(), room.data()), room.size()));
}

double fft_seconds(int size, int count) {
    require(size > 0 && size <= 32768, "size must be from 1 to 32768");
    const Fft transform(size, Fft::forward);
    Buffer<Complex> in(size, 1), out(size);
    const StageClock clock;
    while (count-- > 0) transform(in.data(), out.data());
    lap("fft");
    return clock.seconds().at("fft");
}

std::map<std::string, double> stage_seconds(const py::function& work) {
    const StageClock clock;
    work();
    lap("other");
    return clock.seconds();
}

}  // namespace

void bind_coding(py::module& module) {
    module.def("ldpc_encode", ldpc_encode, "length"_a, "rate"_a, "bits"_a,
               "The codeword, a bit in each byte.");
    module.def("ldpc_decode", ldpc_decode, "rate"_a, "soft_bits"_a,
               "iterations"_a = DecoderOptions().ldpc_iterations,
               "The packed BCH message of each row of soft bits, and the iterations that it took.");
    module.def("demap_block", demap_block, "mode"_a, "cells"_a, "detector"_a,
               "priors"_a = py::none(),
               "Extrinsic soft bits (words, bits) from the numbers of one block's received cells.");
    module.def("encode_frames", encode_frames, "mode"_a, "baseband"_a,
               "The cells that the transmitter makes for the last of some interleaving frames.");
    module.def("fft_seconds", fft_seconds, "size"_a, "count"_a, "The CPU time of bare FFTs.");
    module.def("stage_seconds", stage_seconds, "work"_a,
               "Call a function, and give the CPU time that its thread spent in each stage.");
}

}  // namespace gr::t2mimo
