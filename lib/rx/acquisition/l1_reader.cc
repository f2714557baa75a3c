// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/acquisition/l1_reader.h"

#include "common/text.h"
#include "ofdm/frame_parser.h"
#include "rx/acquisition/guard_search.h"

namespace gr::t2mimo {

namespace {

constexpr size_t guards_tried = 3, readings_tried = 3, heads_kept = 4;

/// Of BPSK cells: the power of the errors over that of the signal.
double error_ratio(const std::vector<ReceivedCell>& cells) {
    double error = 0, signal = 1e-30;
    for (const auto& [i, q] : cells) {
        error += std::norm(Complex(std::abs(i.value) - i.gain, q.value));
        signal += i.gain * i.gain;
    }
    return signal > 1e-30 ? error / signal : INFINITY;
}

/// The cells of L1 from `first` on, out of those of P2 in DVB-T2's order (clause 8.3.5).
std::vector<ReceivedCell> unzigzag(const std::vector<ReceivedCell>& p2, int rows, int first,
                                   int count) {
    std::vector<ReceivedCell> cells(count);
    for (int index = first; index < first + count; ++index)
        cells[index - first] = p2[index % rows * (p2.size() / rows) + index / rows];
    return cells;
}

}  // namespace

L1Reader::Head::Head(Span<const SampleStore* const> stores, const ModeParameters& parameters)
    : mode(parameters),
      layout(mode),
      demodulator(stores, mode, layout),
      interleaver(mode, layout, layout.symbols().size()) {}

std::vector<ReceivedCell> L1Reader::Head::cells(int count, int first_slot) {
    std::vector<ReceivedCell> found(2 * count - first_slot), symbol_cells(2 * layout.carriers());
    FrameParser parser(layout);
    parser.route({0, first_slot}, found.data(), false);
    parser.route({first_slot, count - first_slot}, found.data() + first_slot, true);
    for (size_t symbol = 0; symbol < layout.symbols().size() && parser.needs(symbol); ++symbol) {
        demodulator.demodulate(symbol, interleaver.sources(symbol).data(), symbol_cells.data());
        parser.parse(symbol, symbol_cells.data());
    }
    return found;
}

void L1Reader::choose_head(const FrameKind& kind, Guard guard) {
    const ModeParameters mode = p2_parameters(kind, guard);
    const auto known = std::find_if(heads_.begin(), heads_.end(),
                                    [&](const Head& head) { return head.mode == mode; });
    if (known == heads_.end())
        heads_.emplace_front(stores_, mode);
    else
        heads_.splice(heads_.begin(), heads_, known);
    if (heads_.size() > heads_kept) heads_.pop_back();
    p2_ = &heads_.front();
}

std::vector<ReceivedCell> L1Reader::pre_cells() {
    if (p2_->mode.profile == Profile::extended) return p2_->cells(l1_pre_cells, l1_pre_cells);
    return unzigzag(p2_->cells(p2_->layout.cells(), p2_->layout.cells()), p2_symbols(p2_->mode.fft),
                    0, l1_pre_cells);
}

/// Moves the timing to the middle of the paths, and returns their spread.
double L1Reader::centre_echoes(int antenna, Timing& timing) {
    Branch& branch = p2_->demodulator.branch(antenna);
    if (!branch.main_estimator()) return NAN;
    const int guard = guard_samples(p2_->mode.fft, p2_->mode.guard),
              symbols = p2_->layout.symbols().size();
    std::vector<Echoes> readings = branch.main_estimator()->delays().readings(guard);
    if (readings.empty()) return NAN;
    const auto centred = [timing](const Echoes& echoes) {
        Timing moved = timing.after(echoes.centre());
        moved.main_delay = echoes.strongest - echoes.centre();
        return moved;
    };

    // Pilots cannot tell a long echo from a short one the other way round, but data cells can.
    Echoes best = readings[0];
    readings.resize(std::min(readings.size(), readings_tried));
    double least = INFINITY;
    for (size_t index = 0; readings.size() > 1 && index < readings.size(); ++index) {
        Timing tried = centred(readings[index]);
        branch.read(tried, symbols, false);
        p2_->demodulator.listen_to(antenna);
        const double errors = error_ratio(pre_cells());
        p2_->demodulator.listen_to({});
        if (errors < 0.9 * least) least = errors, best = readings[index];
    }
    const bool as_read = readings.size() == 1 &&
                         std::abs(best.centre()) + best.spread() / 2 < 0.4 * guard &&
                         std::abs(best.centre()) < guard / 8;
    timing = centred(best);
    if (!as_read) branch.read(timing, symbols, false);
    return best.spread();
}

void L1Reader::read_post(const L1Pre& pre, const Mode* known, Timings& timings, int64_t horizon,
                         L1Reading& reading) {
    const int total = pre.sizes.cells();
    const bool slots = pre.mode.l1_scheme == Scheme::mimo;
    std::vector<ReceivedCell> cells;
    if (pre.mode.profile != Profile::extended) {
        require(total <= p2_->layout.cells(), "L1-pre gives an L1-post that does not fit into P2");
        cells = unzigzag(p2_->cells(p2_->layout.cells(), p2_->layout.cells()),
                         p2_symbols(pre.mode.fft), 0, total);
    } else if (total <= p2_->layout.cells()) {
        cells = p2_->cells(total, slots ? l1_pre_cells : total);
    } else {
        // The signalling PLP. A cycle of pilots after it completes the channel estimate.
        require(frame_samples(pre.mode) <= frame_sample_limit,
                "L1-pre describes a frame that is too long");
        Head head(stores_, pre.mode);
        const int symbols =
            std::min<int>(head.layout.symbols().size(),
                          AddressMap(pre.mode, head.layout, pre.sizes).l1_symbols() +
                              scattered_pilots(*pre.mode.pilot_pattern).dy);
        for (size_t antenna = 0; antenna < timings.size(); ++antenna) {
            const int64_t end = timings[antenna].position(
                head.layout.symbols()[symbols - 1].first_sample + 2 * pre.mode.fft);
            if (end > horizon) {
                reading.needs = end;
                return;
            }
            head.demodulator.branch(antenna).read(timings[antenna], symbols, true);
        }
        cells = head.cells(total, slots ? l1_pre_cells : total);
    }
    if (!slots) reading.cells = cells;
    const auto bits = L1Code(pre.mode, pre.sizes.post)
                          .decode(Span<const ReceivedCell>(cells).subspan(l1_pre_cells));
    if (!bits) return;
    reading.signalling = read_signalling(pre, *bits, known);
    reading.stage = LockStage::l1_post;
}

L1Reading L1Reader::read_with(const FrameKind& kind, Guard guard, const Mode* known,
                              Timings& timings, int64_t horizon) {
    choose_head(kind, guard);
    const int symbols = p2_->layout.symbols().size();
    double spread = NAN;
    for (bool borrowing : {false, true}) {
        for (size_t antenna = 0; antenna < timings.size(); ++antenna) {
            AntennaTiming& own = timings[antenna];
            Timing& timing = own;
            if (borrowing != (own.origin == AntennaTiming::other_antenna)) continue;
            const bool fresh = own.origin == AntennaTiming::own_p1;
            if (borrowing) timing = timings[timings.size() - 1 - antenna];
            if (fresh)
                timing = align_carriers(*stores_[antenna], kind, guard,
                                        match_guard(*stores_[antenna], kind, guard, timing).timing);
            p2_->demodulator.branch(antenna).read(timing, symbols, fresh);
            spread = std::fmax(spread, centre_echoes(antenna, timing));
        }
    }

    L1Reading reading;
    reading.quality = p2_->demodulator.quality();
    reading.quality.delay_spread = spread;
    if (!p2_->demodulator.found_signal()) return reading;
    reading.cells = pre_cells();
    const std::optional<Bits> bits = pre_code_.decode(reading.cells);
    if (!bits) return reading;
    try {
        reading.stage = LockStage::l1_pre;
        const L1Pre pre = read_l1_pre(*bits, bandwidth_, kind);
        if (pre.mode.guard != guard ||
            !(FrameKind{pre.mode.profile, pre.mode.fft, *pre.mode.l1_scheme} == kind)) {
            reading.stage = LockStage::p1;
            return reading;
        }
        read_post(pre, known, timings, horizon, reading);
    } catch (const std::invalid_argument& error) {
        reading.problem = error.what();
    }
    return reading;
}

L1Reading L1Reader::read(const FrameKind& kind, const Mode* known, bool try_guards,
                         Timings& timings, int64_t horizon) {
    if (!try_guards) return read_with(kind, (*known)->guard, known, timings, horizon);
    std::vector<std::pair<double, Guard>> guards;
    for (int index = 0; index <= int(Guard::g19_256); ++index) {
        double significance = 0;
        for (size_t antenna = 0; antenna < timings.size(); ++antenna) {
            if (timings[antenna].origin == AntennaTiming::own_p1)
                significance += match_guard(*stores_[antenna], kind, Guard(index), timings[antenna])
                                    .significance;
        }
        guards.emplace_back(significance, Guard(index));
    }
    std::sort(guards.rbegin(), guards.rend());

    const Timings given = timings;
    L1Reading first;
    for (size_t index = 0; index < guards_tried; ++index) {
        Timings tried = given;
        L1Reading reading = read_with(kind, guards[index].second, known, tried, horizon);
        if (index == 0 || reading.stage > LockStage::p1)
            first = std::move(reading), timings = tried;
        if (first.stage > LockStage::p1) break;
    }
    return first;
}

}  // namespace gr::t2mimo
