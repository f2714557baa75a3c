// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/acquisition/l1_reader.h"

#include "common/text.h"
#include "ofdm/frame_parser.h"
#include "rx/acquisition/guard_search.h"
#include "rx/estimation/equaliser.h"
#include "rx/estimation/fft_window.h"
#include "rx/estimation/grid_refiner.h"

namespace gr::t2mimo {

namespace {

constexpr size_t guards_tried = 3, path_orders_tried = 3, modes_kept = 4;
/// A less compact order of the paths must lower the cells' error to this share to be believed.
/// The error of L1-pre's 1840 cells is itself uncertain by 2.3 %.
constexpr double clearly_better = 0.9;
/// An error of this multiple of the pilots' noise shows that the paths are not all in their place.
constexpr double unexplained_error = 1.2;
/// Enough symbols after L1 to measure the Doppler spectrum on.
constexpr int symbols_for_doppler = 12;
/// Cancelling is tried while it takes a tenth of the noise away, which the third round seldom does.
constexpr int most_rounds = 3;
constexpr double worthwhile_gain = 1.1;

/// The error power of BPSK cells, against the noise that the pilots showed and against the signal.
struct BpskError {
    explicit BpskError(const std::vector<ReceivedCell>& cells) {
        double error = 0, signal = 0;
        for (const auto& [i, q] : cells) {
            error += std::norm(Complex(std::abs(i.value) - i.gain, q.value));
            signal += i.gain * i.gain;
        }
        if (signal > 0) over_noise = error / cells.size(), over_signal = error / signal;
    }
    BpskError() = default;
    double over_noise = INFINITY, over_signal = INFINITY;
};

}  // namespace

L1Reader::FrameStart::FrameStart(const AntennaSet& antennas, const ModeParameters& parameters)
    : mode(parameters),
      layout(mode),
      grid(mode, layout, antennas.size()),
      interleaver(mode, layout, layout.symbols().size()) {
    for (int antenna = 0; antenna < antennas.size(); ++antenna)
        readers.emplace_back(antennas.store(antenna), layout, grid.fft, grid.guard);
}

std::vector<ReceivedCell> L1Reader::FrameStart::l1_cells(int count, int first_slot,
                                                         std::optional<int> only) {
    // DVB-T2 deals the cells out to the P2 symbols in turn (clause 8.3.5).
    const int rows = mode.profile == Profile::extended ? 1 : p2_symbols(mode.fft);
    const int parsed = rows > 1 ? layout.p2_cells() : first_slot;
    std::vector<ReceivedCell> cells(parsed + 2 * (count - first_slot));
    Equaliser equaliser(grid);
    FrameParser parser(layout);
    parser.route({0, parsed}, cells.data(), false);
    parser.route({first_slot, count - first_slot}, cells.data() + parsed, true);
    for (size_t symbol = 0; symbol < layout.symbols().size() && parser.needs(symbol); ++symbol)
        parser.parse(symbol, equaliser.demodulate(symbol, only), interleaver.carriers(symbol));
    if (rows == 1) return cells;
    std::vector<ReceivedCell> in_order(count);
    for (int index = 0; index < count; ++index)
        in_order[index] = cells[index % rows * (parsed / rows) + index / rows];
    return in_order;
}

void L1Reader::choose_p2(const FrameKind& kind, Guard guard) {
    const ModeParameters mode = p2_parameters(kind, guard);
    const auto known = std::find_if(recent_.begin(), recent_.end(),
                                    [&](const FrameStart& start) { return start.mode == mode; });
    if (known == recent_.end())
        recent_.emplace_front(antennas_, mode);
    else
        recent_.splice(recent_.begin(), recent_, known);
    if (recent_.size() > modes_kept) recent_.pop_back();
    p2_ = &recent_.front();
}

/// Finds the paths in the P2 symbols as they were read, moves the timing to the best FFT window
/// for them, and leaves the grid read with it.
void L1Reader::place_window(int antenna, Timing& timing) {
    AntennaGrid& grid = p2_->grid.antennas[antenna];
    if (grid.estimators().empty()) return;
    const DelayProfile& profile = grid.estimators()[0]->delays();
    const auto orders = path_orders(profile.peaks(), profile.period(), path_orders_tried);
    if (orders.empty()) return;
    const int guard = p2_->grid.guard, symbols = p2_->layout.symbols().size();
    const auto placed = [&, as_read = timing](std::vector<Path> paths) {
        const double centre = best_window(paths, guard);
        for (Path& path : paths) path.delay -= centre;
        Timing moved = as_read.after(centre);
        moved.paths = std::move(paths);
        return moved;
    };
    const auto error = [&] {
        return BpskError(p2_->l1_cells(l1_pre_cells, l1_pre_cells, antenna));
    };

    // Reading again would gain nothing if all paths already lie well inside the guard interval.
    const double reach = std::max(-orders[0].front().delay, orders[0].back().delay);
    const double start = timing.start;
    timing = placed(orders[0]);
    if (reach < 0.4 * guard && std::abs(timing.start - start) < guard / 8)
        grid.timing.paths = timing.paths;
    else
        p2_->readers[antenna].read(grid, timing, symbols);

    // Pilots cannot tell a long echo from a short one the other way round, but data cells can.
    BpskError least = orders.size() > 1 ? error() : BpskError();
    bool holds_best = true;
    for (size_t index = 1; index < orders.size(); ++index) {
        const Timing tried = placed(orders[index]);
        if (tried.delay_spread() > guard && least.over_noise < unexplained_error) break;
        p2_->readers[antenna].read(grid, tried, symbols);
        const BpskError found = error();
        holds_best = found.over_signal < clearly_better * least.over_signal;
        if (holds_best) least = found, timing = tried;
    }
    if (!holds_best) p2_->readers[antenna].read(grid, timing, symbols);
}

void L1Reader::decode_post(const L1Pre& pre, const Mode* known, Timings& timings,
                           std::optional<int> only, L1Reading& reading) {
    const int total = pre.sizes.cells();
    const bool slots = pre.mode.l1_scheme == Scheme::mimo, in_p2 = total <= p2_->layout.cells();
    require(in_p2 || pre.mode.profile == Profile::extended,
            "L1-pre gives an L1-post that does not fit into P2");
    const L1Code code(pre.mode, pre.sizes.post);
    const auto decodes = [&](FrameStart& start) {
        const auto cells = start.l1_cells(total, slots ? l1_pre_cells : total, only);
        if (!slots) reading.cells = cells;
        const auto bits = code.decode(Span<const ReceivedCell>(cells).subspan(l1_pre_cells));
        if (!bits) return false;
        reading.bits.post = *bits;
        reading.signalling = read_signalling(pre, *bits, known);
        reading.stage = LockStage::l1_post;
        return true;
    };
    if (in_p2 && (decodes(*p2_) || only)) return;

    // L1-pre lays out the symbols after P2. They hold the rest of a long L1-post, and their pilots
    // improve the channel estimate and show the fading whose interference can then be cancelled.
    require(frame_samples(pre.mode) <= frame_sample_limit,
            "L1-pre describes a frame that is too long");
    FrameStart start(antennas_, pre.mode);
    const int cycle = scattered_pilots(*pre.mode.pilot_pattern).dy;
    const int symbols = std::min<int>(start.layout.symbols().size(),
                                      AddressMap(pre.mode, start.layout, pre.sizes).l1_symbols() +
                                          (in_p2 ? std::max(cycle, symbols_for_doppler) : cycle));
    if (!antennas_.request(timings,
                           start.layout.symbols()[symbols - 1].first_sample + 2 * pre.mode.fft))
        return;
    for (int antenna = 0; antenna < antennas_.size(); ++antenna) {
        AntennaGrid& grid = start.grid.antennas[antenna];
        start.readers[antenna].read_and_track(grid, timings[antenna], symbols);
        if (!in_p2) static_cast<Timing&>(timings[antenna]) = grid.timing;
    }
    start.grid.check_noise_correlation();
    GridRefiner refiner;
    for (int round = 0; !decodes(start) && round < most_rounds; ++round) {
        if (GridRefiner::interference_share(start.grid) < worthwhile_gain - 1 ||
            refiner.refine(start.grid, !slots) < worthwhile_gain)
            break;
    }
}

L1Reading L1Reader::decode(const Mode* known, Timings& timings, std::optional<int> only) {
    L1Reading reading;
    reading.quality = quality_of(p2_->grid);
    if (!p2_->grid.found_signal()) return reading;
    reading.cells = p2_->l1_cells(l1_pre_cells, l1_pre_cells, only);
    const std::optional<Bits> bits = pre_code_.decode(reading.cells);
    if (!bits) return reading;
    try {
        reading.stage = LockStage::l1_pre;
        reading.bits.pre = *bits;
        const ModeParameters& assumed = p2_->mode;
        const FrameKind kind{assumed.profile, assumed.fft, *assumed.l1_scheme};
        const L1Pre pre = read_l1_pre(*bits, bandwidth_, kind);
        if (pre.mode.guard == assumed.guard &&
            FrameKind{pre.mode.profile, pre.mode.fft, *pre.mode.l1_scheme} == kind)
            decode_post(pre, known, timings, only, reading);
        else
            reading.stage = LockStage::p1;
    } catch (const std::invalid_argument& error) {
        reading.problem = error.what();
    }
    return reading;
}

L1Reading L1Reader::read_alone(int antenna, const Mode* known, Timings timings) {
    return decode(known, timings, antenna);
}

void L1Reader::read_p2(int antenna, const FrameKind& kind, AntennaTiming& own) {
    const int symbols = p2_->layout.symbols().size();
    const Guard guard = p2_->mode.guard;
    AntennaGrid& grid = p2_->grid.antennas[antenna];
    Timing& timing = own;
    std::vector<Path> earlier_paths = std::exchange(timing.paths, {});
    if (own.origin == AntennaTiming::own_p1) {
        const SampleStore& store = antennas_.store(antenna);
        timing = align_carriers(store, kind, guard, match_guard(store, kind, guard, timing).timing);
        p2_->readers[antenna].read_and_track(grid, timing, symbols);
        timing = grid.timing;
    } else {
        p2_->readers[antenna].read(grid, timing, symbols);
    }
    place_window(antenna, timing);
    if (!timing.paths.empty()) return;
    timing.paths = std::move(earlier_paths);
    own.confirmed = false;
}

L1Reading L1Reader::read(const FrameKind& kind, Guard guard, const Mode* known, Timings& timings) {
    choose_p2(kind, guard);
    for (int antenna = 0; antenna < antennas_.size(); ++antenna) {
        if (timings[antenna].origin != AntennaTiming::other_antenna)
            read_p2(antenna, kind, timings[antenna]);
    }
    // A P1 with no P2 behind it was another's, such as a FEF's.
    for (int antenna = 0; antennas_.size() == 2 && antenna < 2; ++antenna) {
        AntennaTiming& timing = timings[antenna];
        const bool misled = timing.origin == AntennaTiming::own_p1 && !timing.confirmed &&
                            timings[1 - antenna].confirmed;
        if (timing.origin != AntennaTiming::other_antenna && !misled) continue;
        antennas_.borrow_timing(antenna, timings);
        read_p2(antenna, kind, timing);
    }
    p2_->grid.check_noise_correlation();
    return decode(known, timings, {});
}

L1Reading L1Reader::acquire(const FrameKind& kind, const Mode* known, Timings& timings) {
    std::vector<std::pair<double, Guard>> guards;
    for (int index = 0; index <= int(Guard::g19_256); ++index) {
        double significance = 0;
        for (int antenna = 0; antenna < antennas_.size(); ++antenna) {
            if (timings[antenna].origin == AntennaTiming::own_p1)
                significance +=
                    match_guard(antennas_.store(antenna), kind, Guard(index), timings[antenna])
                        .significance;
        }
        guards.emplace_back(significance, Guard(index));
    }
    std::sort(guards.rbegin(), guards.rend());

    const Timings given = timings;
    L1Reading first;
    for (size_t index = 0; index < guards_tried && first.stage == LockStage::p1; ++index) {
        Timings tried = given;
        L1Reading reading = read(kind, guards[index].second, known, tried);
        if (index == 0 || reading.stage > LockStage::p1)
            first = std::move(reading), timings = tried;
    }
    return first;
}

}  // namespace gr::t2mimo
