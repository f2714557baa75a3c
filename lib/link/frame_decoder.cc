// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/frame_decoder.h"

#include "common/stage_clock.h"
#include "link/decoded_cells.h"
#include "mode/frequency_interleaving.h"
#include "mode/tables.h"
#include "ofdm/frame_parser.h"
#include "params/block_format.h"
#include "plp/margin.h"

namespace gr::t2mimo {

namespace {

/// Interference is cancelled before the first attempt if it is this share of the noise, and some
/// PLP has less than this margin in dB. Blocks that fail cost more than a round of cancelling.
constexpr double notable_interference = 0.25, comfortable_margin = 2;
/// A round must lower the noise by 0.1 dB for failed blocks to be worth another try, and by 0.4 dB
/// for another round before the first attempt.
constexpr double least_gain = 1.023, least_gain_in_advance = 1.1;
/// Cells this many dB short cannot be helped by a better estimate.
constexpr double hopeless_margin = -3;

}  // namespace

FrameDecoder::FrameDecoder(const Mode& mode, const std::vector<int>& plps,
                           const ReceiverOptions& options, WorkerPool& pool)
    : mode_(mode),
      options_(options),
      pool_(pool),
      interleavers_(pool.parts(), frequency_interleaver_of(mode_)),
      only_alamouti_(std::none_of(mode->plps.begin(), mode->plps.end(), uses_slots)) {
    for (const int plp : plps) receivers_.emplace_back(mode, plp, options.decoder, pool);
}

void FrameDecoder::keep_points(int plp, size_t count) {
    for (PlpReceiver& receiver : receivers_) {
        if (receiver.plp() == plp) receiver.decoder().keep_points(count);
    }
}

void FrameDecoder::reduce_effort(bool behind) {
    reduced_effort_ = behind;
    for (PlpReceiver& receiver : receivers_) receiver.decoder().reduce_effort(behind);
}

bool FrameDecoder::flush(std::optional<int64_t> frame) {
    bool flushed = false;
    for (PlpReceiver& receiver : receivers_) {
        if (frame && !receiver.breaks_at(*frame)) continue;
        receiver.flush();
        flushed = true;
    }
    return flushed;
}

void FrameDecoder::fill(const Work& work, Span<const Slice> slices) {
    FrameParser parser(layout_of(mode_));
    for (const Slice& slice : slices)
        parser.route_plp(mode_, work.allocation, slice.receiver->plp(), slice.cells.data());
    std::vector<int> symbols;
    for (size_t symbol = 0; symbol < layout_of(mode_).symbols().size(); ++symbol) {
        if (parser.needs(symbol)) symbols.push_back(symbol);
    }
    pool_.share(symbols.size(), [&](int part, int first, int end) {
        Equaliser equaliser(*work.grid);
        for (const int symbol : Span<const int>(&symbols[first], end - first)) {
            parser.parse(symbol, equaliser.demodulate(symbol),
                         interleavers_[part].carriers(symbol));
            lap("frequency_deinterleaver");
        }
    });
}

std::string FrameDecoder::equalise(const Frame& frame,
                                   const std::optional<Allocation>& allocation) {
    equalised_ = {};
    if (!allocation) return {};
    Work work{frame.grid, frame.number, *allocation, {}};
    std::string problem;
    for (PlpReceiver& receiver : receivers_) {
        const int plp = receiver.plp(), blocks = allocation->plps[plp].blocks;
        if (blocks < 0 || !is_mapped(mode_->plps[plp], allocation->frame_index)) continue;
        try {
            plp_ranges(mode_, *allocation, plp);
        } catch (const std::invalid_argument& error) {
            problem = error.what();
            continue;
        }
        work.slices.push_back({&receiver, receiver.slice(frame.number, blocks, frame.tentative)});
    }
    fill(work, work.slices);
    cancel_in_advance(work);
    equalised_ = std::move(work);
    return problem;
}

/// This needs no decoder, so it also serves PLPs that are interleaved over several frames.
void FrameDecoder::cancel_in_advance(Work& work) {
    const auto is_tight = [&](const Slice& slice) {
        const Plp& plp = mode_->plps[slice.receiver->plp()];
        return !slice.cells.empty() &&
               noise_margin(plp, slice.cells, uses_slots(plp)) < comfortable_margin;
    };
    while (work.rounds < options_.feedback &&
           GridRefiner::interference_share(*work.grid) > notable_interference &&
           std::any_of(work.slices.begin(), work.slices.end(), is_tight)) {
        if ((work.effort_cut = reduced_effort_)) return;
        ++work.rounds;
        const double gain = refiner_.refine(*work.grid, only_alamouti_);
        fill(work, work.slices);
        if (gain < least_gain_in_advance) return;
    }
}

void FrameDecoder::start() {
    started_ = std::exchange(equalised_, {});
    for (const Slice& slice : started_.slices) slice.receiver->commit();
}

bool FrameDecoder::busy() {
    return std::any_of(receivers_.begin(), receivers_.end(),
                       [](PlpReceiver& receiver) { return receiver.decoder().busy(); });
}

void FrameDecoder::feed_back(Work& work, std::vector<PlpReceiver::Result>& results) {
    struct Attempt {
        PlpReceiver* receiver;
        DecodedFrame* frame;
        size_t size;
        Buffer<Complex> sent;
        Buffer<ReceivedCell> cells;
        bool failed() const { return frame->good_count() < int(frame->outcomes.size()); }
    };
    std::vector<Attempt> attempts;
    for (const Slice& slice : work.slices) {
        for (PlpReceiver::Result& result : results) {
            if (result.plp == slice.receiver->plp() && result.first_frame == work.number &&
                slice.receiver->can_retry())
                attempts.push_back({slice.receiver, &result.frame, slice.cells.size(), {}, {}});
        }
    }
    const auto any = [&](auto condition) {
        return std::any_of(attempts.begin(), attempts.end(), condition);
    };
    while (work.rounds < options_.feedback && any([](const Attempt& attempt) {
               return attempt.failed() &&
                      (attempt.frame->good_count() || attempt.frame->margin > hopeless_margin);
           })) {
        const bool knows_cells =
            any([](const Attempt& attempt) { return attempt.frame->good_count(); });
        if (!knows_cells && GridRefiner::interference_share(*work.grid) < least_gain - 1) return;
        if ((work.effort_cut = reduced_effort_)) return;
        ++work.rounds;

        DecodedCells known(mode_, interleavers_[0]);
        for (Attempt& attempt : attempts) {
            if (!attempt.frame->good_count()) continue;
            attempt.receiver->decoder().reencode(*attempt.frame, attempt.sent);
            known.add(work.allocation, attempt.receiver->plp(), attempt.sent.data());
        }
        if (refiner_.refine(*work.grid, only_alamouti_, knows_cells ? KnownCells(known) : nullptr) <
            least_gain)
            return;

        std::vector<Slice> slices;
        for (Attempt& attempt : attempts) {
            attempt.cells.resize(attempt.failed() ? attempt.size : 0);
            if (attempt.failed()) slices.push_back({attempt.receiver, attempt.cells});
        }
        fill(work, slices);
        int gained = 0;
        for (Attempt& attempt : attempts) {
            if (attempt.failed())
                gained += attempt.receiver->decoder().retry(*attempt.frame, attempt.cells);
        }
        if (!gained && knows_cells) return;
    }
}

FrameDecoder::Results FrameDecoder::finish() {
    Results results;
    for (PlpReceiver& receiver : receivers_) {
        while (auto result = receiver.pop()) {
            receiver.learn_noise(result->frame);
            results.frames.push_back(std::move(*result));
        }
    }
    Work work = std::exchange(started_, {});
    feed_back(work, results.frames);
    results.feedback_rounds = work.rounds;
    results.effort_cut = work.effort_cut;
    return results;
}

}  // namespace gr::t2mimo
