// SPDX-License-Identifier: GPL-3.0-or-later
#include "mode/buffer_model.h"

#include <algorithm>
#include <cmath>

#include "frame/frame_layout.h"
#include "frame/l1.h"
#include "mode/allocator.h"
#include "mode/tables.h"
#include "params/block_format.h"

namespace gr::t2mimo {

namespace {

/// In the de-jitter buffer a packet has no sync byte, but a long ISSY and a count of null packets.
constexpr double stored_packet_bits = 8 * (187 + 3 + 1);
/// Annex C.1.2.
constexpr int spare_blocks = 3, single_plp_fifo = 4000, columns_per_block = 5;
/// The cells of a FEC block at which reading is held against writing.
constexpr int probes_per_block = 9;

/// R_cell in cells per elementary period (annexes C.1.1 and I.11).
double cell_rate(const Mode& mode, Constellation constellation) {
    constexpr double lite_rates[] = {7.6e6, 4.0e6, 2.7e6, 2.0e6};
    const double rate = mode->profile == Profile::lite
                            ? lite_rates[bits_per_cell(constellation) / 2 - 1]
                            : std::max(7.6e6, 0.95e6 * mode->bandwidth);
    return rate / mode.sample_rate();
}

double l1_end(const Mode& mode) {
    constexpr double pre_bits = 200, fast = 8;  // L1-pre goes in, and all bits out, 8 at a time.
    const double decoding = mode->profile == Profile::lite
                                ? 0.45e-3 * mode.sample_rate()
                                : 2025 / cell_rate(mode, Constellation::qpsk);
    const L1PostSizes& post = l1_sizes_of(mode).post;
    const double feeding = 1.0 * post.cells / post.blocks;
    return p1_samples + (l1_pre_cells + pre_bits) / fast + decoding + feeding +
           (post.blocks - 1) * std::max(feeding, decoding) + decoding + post.block_bits / fast;
}

/// A TI block, by the place of its first FEC block among all of the PLP's.
struct TiBlock {
    int first, size;
};

}  // namespace

BufferModel::BufferModel(const Mode& mode, const std::vector<int>& blocks,
                         const std::vector<int>& plps)
    : mode_(mode), l1_end_(l1_end(mode)) {
    int address = layout_of(mode).p2_cells() - l1_sizes_of(mode).cells();
    first_addresses_.push_back(address);
    for (const Symbol& symbol : layout_of(mode).symbols()) {
        if (symbol.kind != SymbolKind::p2) first_addresses_.push_back(address += symbol.cells());
    }
    for (int plp : plps) pipes_.push_back(make_pipe(plp, blocks));
}

/// When a cell has left the frequency de-interleaver, from the start of its frame.
double BufferModel::cell_time(int address) const {
    const double after_l1 = l1_end_ + address + 1;
    const auto end = std::upper_bound(first_addresses_.begin(), first_addresses_.end(), address);
    if (end == first_addresses_.begin()) return after_l1;
    const int symbol = p2_symbols(mode_->fft) + (end - 1 - first_addresses_.begin());
    const double symbols = symbol + (address + 1.0 - end[-1]) / (end[0] - end[-1]);
    return std::max(after_l1,
                    p1_samples + symbols * (mode_->fft + guard_samples(mode_->fft, mode_->guard)));
}

BufferModel::Pipe BufferModel::make_pipe(int index, const std::vector<int>& all_blocks) const {
    const PlpInput input(mode_, index);
    const Plp& plp = input.plp;
    const int blocks = all_blocks[index], cells = block_format_of(mode_, index).cells;
    const double rate = cell_rate(mode_, plp.constellation), size = input.format.size();
    const double packets =
        std::min(input.capacity(blocks) / size, input.period / input.packet_period);
    Pipe pipe{{}, cells / rate, input.block_bytes / size, input.period / packets};
    if (!blocks) return pipe;

    // Two rounds of the frames' pattern show every way in which one frame follows another.
    const int cycle = frame_cycle(mode_), rounds = 2 * cycle / interleaving_period(plp) + 1;
    std::vector<Allocation> allocations;
    for (int frame = 0; frame < cycle; ++frame)
        allocations.push_back(allocate(mode_, frame, all_blocks));
    const auto written = [&](int64_t cell) {
        const int in_frame = blocks * cells / plp.ti_frames;
        const int in_slice = in_frame / (plp.type == PlpType::type2 ? mode_->sub_slices : 1);
        const int frame = plp.first_frame + cell / in_frame * plp.frame_interval;
        const Allocation& allocation = allocations[frame % cycle];
        cell %= in_frame;
        return frame_start(mode_, frame) +
               cell_time(allocation.plps[index].start +
                         cell / in_slice * allocation.sub_slice_interval + cell % in_slice);
    };

    // Clause 6.5.2. Without time interleaving, each FEC block passes through a FIFO.
    const int count = *plp.ti_blocks ? *plp.ti_blocks : blocks;
    std::vector<TiBlock> ti_blocks;
    for (int first = 0, number = 0; first < (rounds + 2) * blocks; ++number) {
        const int length = blocks / count + (number % count >= count - blocks % count);
        if (length) ti_blocks.push_back({first, length});
        first += length;
    }

    const double most = *plp.ti_blocks ? (plp.blocks + count - 1) / count : 1;
    const int fifo = mode_->plps.size() == 1 ? single_plp_fifo : 0;
    // The framer holds a packet back for each of the headers that must carry ISSY.
    const int held = is_paced(plp) && plp.high_efficiency ? std::min(blocks, issy_kinds) : 0;
    const double null_lead = is_paced(plp) ? input.longest_null_run + 1 : 1;
    for (auto read = ti_blocks.begin(); read->first < rounds * blocks; ++read) {
        const TiBlock next = read[1];
        // Annex C.1.2 solved for i: the first cell to be written that needs this one's place.
        const auto overwritten = [&](double cell) {
            const double later =
                cell + fifo + cells * (most - read->size) - columns_per_block * (most - next.size);
            const double writing = std::min(cell + fifo, later * next.size / most);
            return written(int64_t{next.first} * cells +
                           std::clamp<int64_t>(writing, 0, next.size * cells));
        };
        for (int64_t number = read->first; number < read->first + read->size; ++number) {
            Block& block = pipe.blocks.emplace_back();
            block.complete = written(int64_t{read->first + read->size} * cells - 1);
            block.ready = *plp.ti_blocks ? block.complete : written(number * cells);
            block.deadline = *plp.ti_blocks ? INFINITY : block.complete;
            for (int probe = 0; *plp.ti_blocks && probe < probes_per_block; ++probe) {
                const double cell = probe * (cells - 1.0) / (probes_per_block - 1);
                block.deadline =
                    std::min(block.deadline,
                             overwritten((number - read->first) * cells + cell) - cell / rate);
            }

            const int round = number / blocks, place = number % blocks;
            const double full = std::max(input.capacity(place), 0) / size;
            const double before = std::clamp(packets - std::max(held - place, 0), 0.0, full);
            const double burst = place < held ? 0 : full;
            block.end = round * packets + std::min(full, packets) + pipe.block_packets;
            block.input = {round * input.period + (before - 1) * pipe.packet_period,
                           round * input.period + (burst - null_lead) * input.packet_period};
            if (before >= packets) block.input = {INFINITY, INFINITY};  // It is all padding.
        }
    }
    return pipe;
}

/// The first time from `start` on at which the FEC chain is free of L1 for a whole block.
double BufferModel::clear_of_l1(double start, double duration) const {
    const int run = std::max(mode_->fef_interval, 1);
    const double run_length = frame_start(mode_, run);
    const int64_t frame =
        int64_t(start / run_length) * run +
        std::min<int>(std::fmod(start, run_length) / mode_.frame_samples(), run - 1);
    start = std::max(start, frame_start(mode_, frame) + l1_end_);
    const double next = frame_start(mode_, frame + 1);
    return start + duration <= next + p1_samples ? start : next + l1_end_;
}

BufferModel::Outcome BufferModel::run(const ForEachPlp<Request>& requests) const {
    Outcome outcome;
    ForEachPlp<size_t> next{};
    double free_at = 0;
    for (size_t last = 1;;) {
        // The two PLPs take turns whenever both could be read.
        std::optional<size_t> chosen;
        double start = INFINITY;
        for (size_t index : {1 - last, last}) {
            if (index >= pipes_.size() || next[index] == pipes_[index].blocks.size()) continue;
            const Pipe& pipe = pipes_[index];
            const Block& block = pipe.blocks[next[index]];
            const double room = requests[index].buffer_bits / stored_packet_bits -
                                spare_blocks * pipe.block_packets;
            outcome.overflows |= room < pipe.block_packets + 1;
            const double has_room =
                block.end <= room ? 0
                                  : requests[index].delay + (block.end - room) * pipe.packet_period;
            const double time =
                clear_of_l1(std::max({free_at, block.ready, has_room}), pipe.read_time);
            if (time < start) start = time, chosen = index;
        }
        if (!chosen) return outcome;
        last = *chosen;
        const Pipe& pipe = pipes_[last];
        const Block& block = pipe.blocks[next[last]++];
        free_at = std::max(start + pipe.read_time, block.complete);
        // A block that is longer than the time between two frames' L1 can never be read.
        outcome.overflows |= start > block.deadline || clear_of_l1(start, pipe.read_time) > start;
        const double arrival = std::max(start, block.complete);
        Need& need = outcome.needs[last];
        need.steady = std::max(need.steady, arrival - block.input.steady);
        need.bursty = std::max({need.bursty, need.steady, arrival - block.input.bursty});
    }
}

BufferModel::ForEachPlp<BufferModel::Need> BufferModel::needs() const {
    return run({{{0, INFINITY}, {0, INFINITY}}}).needs;
}

bool BufferModel::holds(const ForEachPlp<Request>& requests) const {
    const Outcome outcome = run(requests);
    // Waiting for room moves no block that matters, but by rounding it can seem to.
    const auto in_time = [&](size_t plp) {
        return plp >= pipes_.size() || outcome.needs[plp].steady <= requests[plp].delay + 1;
    };
    return !outcome.overflows && in_time(0) && in_time(1);
}

}  // namespace gr::t2mimo
