// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/l1.h"

#include <algorithm>

#include "frame/frame_layout.h"
#include "frame/l1_code.h"
#include "frame/l1_extension.h"
#include "frame/preamble.h"
#include "params/rules.h"

namespace gr::t2mimo {

namespace {

constexpr int extension_block_type = 0x54;

int stream_types(const ModeParameters& mode) {
    const size_t transport = std::count_if(mode.plps.begin(), mode.plps.end(), [](const Plp& plp) {
        return plp.payload == Payload::ts;
    });
    return transport == mode.plps.size() ? 0 : transport ? 2 : 1;
}

// Clause 7.2.2.
void code_pre(FieldCoder& coder, L1Pre& pre) {
    ModeParameters& mode = pre.mode;
    coder.pass(stream_types(mode), 8);
    coder(mode.extended_carriers, 1);
    coder(pre.s1, 3);
    coder(pre.s2, 4);
    coder(mode.l1_repetition, 1);
    coder(mode.guard, 3);
    coder.skip(2);
    coder(mode.tone_reservation, 1);
    coder(mode.ace, 1);
    coder(mode.l1_constellation, 4);
    require(coder.pass(0, 4) == 0, "L1-post uses a reserved code");
    coder(pre.sizes.post.cells, 18);
    coder(pre.sizes.post.information_bits, 18);
    coder(mode.pilot_pattern, 4);
    coder.skip(8);  // TX_ID_AVAILABILITY
    coder(mode.cell_id, 16);
    coder(mode.network_id, 16);
    coder(mode.system_id, 16);
    coder(mode.frames, 8);
    coder(mode.symbols, 12);
    coder.skip(3);  // REGEN_FLAG
    coder(pre.has_extension, 1);
    coder(pre.radio_channels, 3);
    coder.skip(3);  // CURRENT_RF_IDX
    // A later version can be read as the last that we know.
    mode.version = std::min(static_cast<Version>(coder.pass(static_cast<int>(mode.version), 4)),
                            Version::v1_3_1);
    mode.l1_scrambled = coder.pass(mode.l1_scrambled, 1) && mode.version == Version::v1_3_1;
    coder.skip(1);  // T2_BASE_LITE
    coder.reserved(4);
}

/// STATIC_FLAG: no frame moves the PLP or the type 2 PLPs, which lie behind all others. Version
/// 1.1.1 did not have it, and in extended frames it tells only of the PLP's own blocks.
bool static_flag(const ModeParameters& mode, const Plp& plp) {
    if (mode.profile == Profile::extended) return !plp.variable_blocks;
    const bool has_type2 = std::any_of(mode.plps.begin(), mode.plps.end(), [](const Plp& other) {
        return other.type == PlpType::type2;
    });
    return mode.static_flag && mode.version != Version::v1_1_1 &&
           std::none_of(mode.plps.begin(), mode.plps.end(), [&](const Plp& other) {
               const bool ahead = std::pair(other.type, &other) <= std::pair(plp.type, &plp);
               return (ahead || has_type2) && (other.variable_blocks || other.frame_interval > 1);
           });
}

/// Returns false for a PLP with reserved values, which a receiver must pass over.
bool code_plp(FieldCoder& coder, const ModeParameters& mode, Plp& plp) {
    const bool extended = mode.profile == Profile::extended,
               first_version = mode.version == Version::v1_1_1;
    coder(plp.id, 8);
    coder(plp.type, 3);
    coder(plp.payload, 5);
    coder.skip(4);  // FF_FLAG, FIRST_RF_IDX
    coder(plp.first_frame, 8);
    coder(plp.group, 8);
    const int rate = coder.pass(extended ? 0 : static_cast<int>(plp.rate), 3);
    const int modulation = coder.pass(extended ? 0 : static_cast<int>(plp.constellation) - 1, 3);
    coder(plp.rotation, 1);
    const int fec_type = coder.pass(plp.code_length == 64800, 2);
    coder(plp.blocks, 10);
    coder(plp.frame_interval, 8);
    const int length = coder.pass(plp.ti_frames > 1 ? plp.ti_frames : plp.ti_blocks.value_or(0), 8);
    const bool over_frames = coder.pass(plp.ti_frames > 1, 1);
    coder(plp.in_band_a, 1);
    plp.in_band_b = coder.pass(plp.in_band_b.value_or(false), 1) && !first_version;
    coder.reserved(11);
    const int input_mode = coder.pass(first_version ? 0 : 1 + plp.high_efficiency, 2);
    // Modulators commonly leave a constant allocation unflagged, so only ours can be believed.
    const bool constant = coder.pass(!coder.reading() && static_flag(mode, plp), 1);
    coder.skip(1);  // STATIC_PADDING_FLAG: any frame is padded if its input ends.
    if (!coder.reading()) return true;

    plp.rate = static_cast<CodeRate>(rate);
    plp.constellation = static_cast<Constellation>(modulation + 1);
    plp.code_length = fec_type ? 64800 : 16200;
    plp.ti_frames = over_frames ? length : 1;
    plp.ti_blocks = over_frames ? 1 : length;
    plp.high_efficiency = first_version || input_mode != 1;
    plp.variable_blocks = extended && !constant;
    plp.issy = Issy::off;
    plp.scheme = mode.l1_scheme;
    return plp.type <= PlpType::type2 && plp.payload <= Payload::ts && modulation < 4 &&
           fec_type < 2;
}

/// What the rest of L1-post needs to know of the configurable part.
struct Loops {
    std::vector<bool> usable;
    int auxiliary_streams;
};

// Clause 7.2.3.1.
Loops code_configurable(FieldCoder& coder, L1Pre& pre) {
    ModeParameters& mode = pre.mode;
    Loops loops;
    coder(mode.sub_slices, 15);
    mode.plps.resize(coder.pass(mode.plps.size(), 8));
    loops.auxiliary_streams = coder.pass(0, 4);
    coder.skip(8 + 3);  // AUX_CONFIG_RFU, RF_IDX
    coder(mode.frequency, 32);
    int fef_length = 0;
    if (pre.s2 & 1) {
        coder.skip(4);  // FEF_TYPE
        fef_length = coder.pass(mode.fef_length, 22);
        coder(mode.fef_interval, 8);
    }
    for (Plp& plp : mode.plps) loops.usable.push_back(code_plp(coder, mode, plp));
    const int high_bits = coder.pass(mode.fef_length >> 22, 2);
    if (coder.reading() && pre.s2 & 1)
        mode.fef_length = fef_length | (mode.profile == Profile::base ? 0 : high_bits << 22);
    coder.reserved(30);
    coder.skip(32 * loops.auxiliary_streams);
    return loops;
}

// Clause 7.2.3.2.
Allocation code_dynamic(FieldCoder& coder, const ModeParameters& mode, const Loops& loops,
                        Allocation allocation) {
    coder(allocation.frame_index, 8);
    coder(allocation.sub_slice_interval, 22);
    coder(allocation.type2_start, 22);
    coder(allocation.change_counter, 8);
    coder.skip(3);  // START_RF_IDX
    coder.reserved(8);
    allocation.plps.resize(mode.plps.size());
    for (size_t index = 0; index < mode.plps.size(); ++index) {
        coder.pass(*mode.plps[index].id, 8);
        coder(allocation.plps[index].start, 22);
        coder(allocation.plps[index].blocks, 10);
        coder.reserved(8);
    }
    coder.reserved(8);
    coder.skip(48 * loops.auxiliary_streams);
    return allocation;
}

FieldCoder write_post(L1Pre& pre, const Allocation& allocation, const Allocation& next_allocation) {
    FieldCoder coder;
    const Loops loops = code_configurable(coder, pre);
    code_dynamic(coder, pre.mode, loops, allocation);
    if (pre.mode.l1_repetition) code_dynamic(coder, pre.mode, loops, next_allocation);
    if (pre.has_extension) {
        FieldCoder block;
        code_extension(block, pre.mode);
        require(block.bits().size() < 1 << 16, "the tables of this mode do not fit into L1");
        coder.pass(extension_block_type, 8);
        coder.pass(block.bits().size(), 16);
        coder.bits().insert(coder.bits().end(), block.bits().begin(), block.bits().end());
    }
    return coder;
}

L1Pre describe(const ModeParameters& mode) {
    const int code = p1_code(mode);
    return {mode, {}, code >> 4, code & 15, 1, mode.profile == Profile::extended};
}

// Clause 7.2.3.7.
void set_bias_bits(BiasBits rule, FieldCoder& pre, FieldCoder& post) {
    const auto ones = [](FieldCoder& coder) {
        return std::count(coder.bits().begin(), coder.bits().end(), 1);
    };
    const int total = pre.bits().size() + post.bits().size();
    int wanted = rule == BiasBits::zeros  ? 0
                 : rule == BiasBits::ones ? total
                                          : total / 2 - ones(pre) - ones(post);
    for (FieldCoder* coder : {&pre, &post}) {
        for (int position : coder->reserved_bits()) coder->bits()[position] = wanted-- > 0;
    }
}

/// The receiver lays a frame out from L1-pre alone, to find an L1-post that overflows P2.
void check_layout(ModeParameters mode) {
    std::vector<std::string> warnings;
    const Rules rules(&warnings);
    mode.plps.resize(1);
    rules.check_ranges(mode);
    rules.check_geometry(mode);
}

}  // namespace

L1Sizes l1_sizes(const ModeParameters& mode) {
    L1Pre pre = describe(mode);
    return {l1_post_sizes(mode, write_post(pre, {}, {}).bits().size())};
}

L1Bits write_l1(const ModeParameters& mode, const Allocation& allocation,
                const Allocation& next_allocation) {
    L1Pre pre = describe(mode);
    FieldCoder pre_coder, post_coder = write_post(pre, allocation, next_allocation);
    pre.sizes = {l1_post_sizes(pre.mode, post_coder.bits().size())};
    code_pre(pre_coder, pre);
    set_bias_bits(mode.bias_bits, pre_coder, post_coder);
    return {pre_coder.bits(), post_coder.bits()};
}

L1Pre read_l1_pre(Span<const uint8_t> bits, double bandwidth, std::optional<FrameKind> kind) {
    FieldCoder coder(bits);
    L1Pre pre{};
    ModeParameters& mode = pre.mode;
    code_pre(coder, pre);
    if (!kind || kind->profile != Profile::extended) kind = read_p1_code(pre.s1 << 4 | pre.s2);
    require(kind && mode.guard <= Guard::g19_256 && mode.l1_constellation <= Constellation::qam64 &&
                mode.pilot_pattern <= PilotPattern::pp8,
            "L1-pre holds a reserved value");
    require(pre.radio_channels <= 1, "time-frequency slicing (TFS) over ", pre.radio_channels,
            " channels is not supported");
    require(mode.symbols > 0, "L1-pre describes a frame without symbols");
    mode.bandwidth = bandwidth;
    mode.profile = kind->profile;
    mode.fft = kind->fft;
    mode.l1_scheme = kind->l1_scheme;

    Subframe& whole = mode.subframes.emplace_back();
    whole.antennas = antennas_of(kind->l1_scheme);
    whole.symbols = mode.symbols;
    whole.pilot_pattern = mode.pilot_pattern;
    whole.starting_symbol = whole.agc_preamble = false;
    whole.closing_symbol = needs_closing_symbol(mode, *mode.pilot_pattern, whole.antennas);
    check_layout(mode);

    const int cells = pre.sizes.post.cells;
    pre.sizes.post = l1_post_sizes(mode, pre.sizes.post.information_bits, cells);
    return pre;
}

L1Post read_l1_post(const L1Pre& given, Span<const uint8_t> bits) {
    FieldCoder coder(bits);
    L1Pre pre = given;
    ModeParameters& mode = pre.mode;
    const Loops loops = code_configurable(coder, pre);
    Allocation allocation = code_dynamic(coder, mode, loops, {});
    std::optional<Allocation> next;
    if (mode.l1_repetition) next = code_dynamic(coder, mode, loops, {});
    if (mode.profile == Profile::extended) {
        while (coder.pass(0, 8) != extension_block_type) coder.skip(coder.pass(0, 16));
        coder.skip(16);
        code_extension(coder, mode);
    }
    L1Post post{std::move(mode), allocation, next, {}};
    if (!pre.radio_channels) post.warnings.push_back("L1 gives 0 RF channels; 1 is assumed");
    for (size_t index = loops.usable.size(); index--;) {
        if (!loops.usable[index])
            post.pass_over(index, "its type, payload, constellation or code length is reserved");
    }
    require(!post.mode.plps.empty(), "L1 lists no PLP of a kind that this receiver knows");
    return post;
}

void L1Post::pass_over(size_t plp, const std::string& cause) {
    warnings.push_back(text("PLP ", *mode.plps[plp].id, " is passed over: ", cause));
    mode.plps.erase(mode.plps.begin() + plp);
    allocation.plps.erase(allocation.plps.begin() + plp);
    if (next_allocation) next_allocation->plps.erase(next_allocation->plps.begin() + plp);
}

}  // namespace gr::t2mimo
