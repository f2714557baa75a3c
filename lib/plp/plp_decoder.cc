// SPDX-License-Identifier: GPL-3.0-or-later
#include "plp/plp_decoder.h"

#include <atomic>

#include "plp/block_decoder.h"
#include "plp/frame_collector.h"

namespace gr::t2mimo {

/// One interleaving frame on its way through the workers.
struct DecodingJob {
    FrameSet input;
    DecodedFrame output;
    float excess_noise;
    std::vector<ErrorPowers> powers;
    std::vector<double> margins;
    std::atomic<bool> effort_cut{false};
    WorkerPool::Ticket ticket;
};

namespace {

/// Neighbouring blocks share cache lines in the frame, so one thread takes several.
constexpr int blocks_per_task = 4;
/// Measuring a block costs about as much as decoding a clean one.
constexpr int tasks_per_measurement = 32, tasks_per_margin = 16;
/// With more frames under way, the caller helps before it may add another.
constexpr size_t frames_under_way = 2;

/// Excess noise up to 1 dB is what estimating the channel costs anyway, and does no harm.
constexpr float harmless_excess = 1.26;
/// Soft bits that claim this margin in dB decode at any better SNR too, while overconfident ones
/// saturate. So a block that fails with much more to spare has more noise than the pilots showed.
constexpr double cautious_margin = 1, implausible_margin = 3;

bool all_good(Span<const FecOutcome> outcomes) {
    return std::all_of(outcomes.begin(), outcomes.end(),
                       [](const FecOutcome& outcome) { return outcome.good; });
}

float ratio(double first, double second) {
    return second > 0 && std::isfinite(first + second) ? first / second : 0;
}

/// Puts a finished job's measurements into its frame.
DecodedFrame conclude(DecodingJob& job) {
    DecodedFrame frame = std::move(job.output);
    frame.effort_cut |= job.effort_cut;
    ErrorPowers sum;
    for (const ErrorPowers& sample : job.powers) {
        sum.weighted_signal += sample.weighted_signal, sum.weighted_error += sample.weighted_error;
        sum.signal += sample.signal, sum.error += sample.error;
        sum.values += sample.values;
    }
    if (sum.values) frame.excess_noise = ratio(sum.weighted_error, sum.values);
    if (!frame.mer) {
        frame.mer = ratio(sum.signal, sum.error);
        frame.weighted_mer = ratio(sum.weighted_signal, sum.weighted_error);
    }
    if (job.margins.empty()) return frame;
    // Cells that are cleaner than they claim are rounded ones, without noise.
    frame.margin = *std::min_element(job.margins.begin(), job.margins.end()) -
                   10 * std::log10(std::max(frame.excess_noise, 1.f));
    return frame;
}

}  // namespace

struct PlpDecoder::State {
    State(const Plp& plp, const DecoderOptions& chosen, WorkerPool& workers,
          const std::vector<GridPlace>& places)
        : tables(plp, places), options(chosen), pool(workers), collector(plp) {
        check_options(options);
    }
    ~State() {
        abandoned = true;
        for (DecodingJob& job : jobs) {
            try {
                pool.wait(job.ticket);
            } catch (const std::exception&) {
                // Nobody is left to want the frame.
            }
        }
    }

    std::unique_ptr<BlockDecoder> idle_decoder() {
        std::unique_lock lock(mutex);
        if (idle.empty()) {
            lock.unlock();
            return std::make_unique<BlockDecoder>(tables, options);
        }
        std::unique_ptr<BlockDecoder> decoder = std::move(idle.back());
        idle.pop_back();
        return decoder;
    }

    /// Returns whether more effort would have been spent if there were time.
    bool decode_block(BlockDecoder& decoder, const DecodingJob& job, int block,
                      Span<uint8_t> baseband, Span<FecOutcome> outcomes) {
        const auto to_cautious = [&] {
            return std::pow(10, (decoder.margin() - cautious_margin) / 10);
        };
        if (job.excess_noise > harmless_excess)
            decoder.scale_noise(std::clamp<float>(to_cautious(), 1, job.excess_noise));
        const int blocks = job.input.blocks;
        const bool cut = decoder.decode(block, blocks, reduced_effort, baseband, outcomes);
        if (cut || all_good(outcomes) || decoder.margin() < implausible_margin) return cut;
        decoder.scale_noise(to_cautious());
        return decoder.decode(block, blocks, reduced_effort, baseband, outcomes);
    }

    void decode(DecodingJob& job, int task) {
        const int blocks = job.input.blocks, first = task * blocks_per_task;
        const size_t bytes = tables.format.baseband_bytes,
                     codewords = tables.format.codewords.size();
        std::unique_ptr<BlockDecoder> decoder = idle_decoder();
        bool measures = task % tasks_per_measurement == 0;
        for (int block = first; block < std::min(blocks, first + blocks_per_task) && !abandoned;
             ++block) {
            const Span<uint8_t> baseband(&job.output.baseband[block * bytes], bytes);
            const Span<FecOutcome> outcomes(&job.output.outcomes[block * codewords], codewords);
            const bool gives_margin = block == first && task % tasks_per_margin == 0;
            if (all_good(outcomes) && !gives_margin) continue;
            decoder->read(job.input.cells, block, blocks);
            if (gives_margin) job.margins[task / tasks_per_margin] = decoder->margin();
            if (!task) decoder->append_points(block, wanted_points, job.output.points);
            if (!all_good(outcomes) && decode_block(*decoder, job, block, baseband, outcomes))
                job.effort_cut = true;
            if (all_good(outcomes) && std::exchange(measures, false))
                decoder->measure(job.input.cells, baseband, block, blocks,
                                 job.powers[task / tasks_per_measurement]);
        }
        const std::lock_guard lock(mutex);
        idle.push_back(std::move(decoder));
    }

    void start(DecodingJob& job) {
        const int tasks = (job.input.blocks + blocks_per_task - 1) / blocks_per_task;
        job.excess_noise = excess_noise;
        job.powers.resize(tasks / tasks_per_measurement + 1);
        job.margins.resize((tasks + tasks_per_margin - 1) / tasks_per_margin);
        job.ticket = pool.start(tasks, [this, &job](int task) { decode(job, task); });
    }

    void start_jobs() {
        while (std::optional<FrameSet> set = collector.pop()) {
            DecodingJob& job = jobs.emplace_back();
            job.input = std::move(*set);
            job.output.number = job.input.number;
            job.output.baseband.resize(job.input.blocks * tables.format.baseband_bytes);
            job.output.outcomes.resize(job.input.blocks * tables.format.codewords.size());
            start(job);
        }
    }

    void release_frames() {
        for (size_t index = 0; index < jobs.size(); ++index) {
            if (jobs.size() - index >= frames_under_way) pool.wait(jobs[index].ticket);
            if (pool.done(jobs[index].ticket)) jobs[index].input.owners.clear();
        }
    }

    const PlpTables tables;
    const DecoderOptions options;
    WorkerPool& pool;
    FrameCollector collector;
    std::deque<DecodingJob> jobs;
    std::atomic<bool> reduced_effort{false}, abandoned{false};
    size_t wanted_points = 0;
    float excess_noise = 1;
    std::mutex mutex;
    std::vector<std::unique_ptr<BlockDecoder>> idle;
};

PlpDecoder::PlpDecoder(const Plp& plp, const DecoderOptions& options, WorkerPool& pool,
                       const std::vector<GridPlace>& places)
    : state_(std::make_unique<State>(plp, options, pool, places)) {}
PlpDecoder::PlpDecoder(PlpDecoder&&) noexcept = default;
PlpDecoder::~PlpDecoder() = default;

Span<ReceivedCell> PlpDecoder::slice(int slice_number, int blocks) {
    state_->release_frames();
    return state_->collector.slice(slice_number, blocks);
}

void PlpDecoder::commit() {
    state_->collector.commit();
    state_->start_jobs();
}

void PlpDecoder::flush() {
    state_->collector.flush();
    state_->start_jobs();
}

std::optional<DecodedFrame> PlpDecoder::pop() {
    std::deque<DecodingJob>& jobs = state_->jobs;
    while (!jobs.empty()) {
        DecodingJob& job = jobs.front();
        state_->pool.wait(job.ticket);
        DecodedFrame frame = conclude(job);
        const bool at_edge = job.input.at_edge;
        jobs.pop_front();
        // Blocks that were not there whole are no loss; after a finite stream they are padding.
        if (!at_edge || all_good(frame.outcomes)) return frame;
    }
    return std::nullopt;
}

void PlpDecoder::reencode(const DecodedFrame& frame, Buffer<Complex>& cells) {
    const PlpTables& tables = state_->tables;
    const size_t bytes = tables.format.baseband_bytes, codewords = tables.format.codewords.size();
    const int blocks = frame.outcomes.size() / codewords;
    cells.assign(size_t(blocks) * tables.format.cells * values_per_place(tables.plp), {NAN, NAN});
    const std::array frames{cells.data()};
    BlockEncoder encoder(tables);
    for (int block = 0; block < blocks; ++block) {
        if (!all_good({&frame.outcomes[block * codewords], codewords})) continue;
        write_block(tables, frames, block, blocks, tables.shift(block, blocks),
                    encoder.encode({&frame.baseband[block * bytes], bytes}, block, blocks).data());
    }
}

int PlpDecoder::retry(DecodedFrame& frame, Span<const ReceivedCell> cells) {
    const int blocks = frame.outcomes.size() / state_->tables.format.codewords.size(),
              before = frame.good_count();
    DecodingJob job;
    job.input = {frame.number, blocks, false, {cells.data()}, {}};
    job.output = std::move(frame);
    state_->start(job);
    state_->pool.wait(job.ticket);
    frame = conclude(job);
    return frame.good_count() - before;
}

void PlpDecoder::assume_excess_noise(float ratio) { state_->excess_noise = ratio; }
bool PlpDecoder::busy() const {
    return std::any_of(state_->jobs.begin(), state_->jobs.end(),
                       [&](const DecodingJob& job) { return !state_->pool.done(job.ticket); });
}
void PlpDecoder::keep_points(size_t count) {
    state_->wanted_points = count * streams_of(state_->tables.plp);
}
void PlpDecoder::reduce_effort(bool behind) { state_->reduced_effort = behind; }

}  // namespace gr::t2mimo
