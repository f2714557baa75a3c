// SPDX-License-Identifier: GPL-3.0-or-later
#include <stdexcept>

#include "frame/frame_layout.h"
#include "frame/l1.h"
#include "frame/l1_code.h"
#include "frame/preamble.h"
#include "mode/allocator.h"
#include "mode/signalling.h"
#include "targets.h"

namespace gr::t2mimo {

namespace {

constexpr int pre_bits = 168;

Bytes seed(const Mode& mode) {
    std::vector<int> blocks;
    for (const Plp& plp : mode->plps) blocks.push_back(plp.blocks);
    const L1Bits l1 =
        write_l1(mode.parameters(), allocate(mode, 0, blocks), allocate(mode, 1, blocks));
    Bits bits;
    append_bits(
        bits, mode->profile == Profile::extended ? 0x80 | extension_code(mode.parameters()) : 0, 8);
    for (const Bits& part : {l1.pre, l1.post, l1.post}) {
        bits.insert(bits.end(), part.begin(), part.end());
        bits.resize((bits.size() + 7) / 8 * 8);
    }
    return pack(bits);
}

}  // namespace

/// The second preamble's code if its top bit is set, then L1-pre and one or two L1-posts.
void fuzz_l1(Span<const uint8_t> bytes) try {
    Dealer input(bytes);
    const int code = input.byte();
    const auto kind = code & 0x80 ? std::optional(read_extension_code(code & 0x7F)) : std::nullopt;
    const L1Pre pre =
        read_l1_pre(unpack(input.padded(pre_bits / 8, pre_bits / 8), pre_bits), 8, kind);
    L1Code(pre.mode, pre.sizes.post);
    if (pre.mode.profile == Profile::extended) FrameLayout{pre.mode};

    const size_t count = pre.sizes.post.information_bits, size = (count + 7) / 8;
    Signalling signalling = read_signalling(pre, unpack(input.padded(size, size), count));
    // The next frame's is read in the light of this one's.
    if (const Mode known = signalling.mode; !input.empty())
        signalling = read_signalling(pre, unpack(input.padded(size, size), count), &known);
    signalling.mode.warnings();
    for (size_t plp = 0; plp < signalling.mode->plps.size(); ++plp) {
        signalling.mode.bit_rate(plp);
        plp_ranges(signalling.mode, signalling.allocation, plp);
        if (signalling.next_allocation)
            plp_ranges(signalling.mode, *signalling.next_allocation, plp);
    }
} catch (const std::invalid_argument&) {
    // That is how L1 which we cannot receive is refused.
}

std::vector<Mode> sample_modes() {
    ModeParameters small;
    small.fft = 2048;
    small.guard = Guard::g1_8;
    small.symbols = 16;
    small.plps.resize(1);
    small.plps[0].code_length = 16200;
    std::vector<ModeParameters> modes(7, small);

    modes[1].profile = Profile::lite;
    modes[1].plps[0].blocks = 1;
    modes[1].l1_scheme = Scheme::miso;
    modes[1].fef_interval = 2;
    modes[1].fef_length = 20000;

    modes[2].plps.resize(3, small.plps[0]);
    modes[2].plps[0].type = PlpType::common;
    modes[2].plps[1].type = PlpType::type2;
    modes[2].plps[2].ti_frames = 2;
    modes[2].sub_slices = 3;
    modes[2].l1_repetition = modes[2].tone_reservation = true;

    Plp& mimo = modes[3].plps[0];
    mimo.scheme = Scheme::mimo;
    mimo.constellation = Constellation::qam16;
    mimo.precoder = PrecoderFamily::a;
    mimo.phase_schedule = PhaseSchedule::full;

    modes[4].plps = {small.plps[0], mimo};
    modes[4].plps[1].encoders = 2;
    modes[4].plps[1].second_constellation = Constellation::qpsk;
    modes[4].plps[1].phase_schedule = PhaseSchedule::table;
    modes[4].plps[1].phase_table = {0, 10, 50};

    Plp& rotated = modes[5].plps[0];
    rotated.constellation = Constellation::qpsk;
    rotated.rate = CodeRate::r8_15;
    rotated.dimensions = 4;
    rotated.frame_units = 4;

    modes[6].plps[0].mapping = CellMapping::pair;
    modes[6].interleaver_offsets = {0, 7};

    return {modes.begin(), modes.end()};
}

std::vector<Bytes> l1_seeds() {
    std::vector<Bytes> seeds;
    for (const Mode& mode : sample_modes()) seeds.push_back(seed(mode));
    return seeds;
}

}  // namespace gr::t2mimo
