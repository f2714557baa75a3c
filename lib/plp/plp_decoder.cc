// SPDX-License-Identifier: GPL-3.0-or-later
#include "plp/plp_decoder.h"

#include <atomic>

#include "plp/block_decoder.h"
#include "plp/frame_collector.h"

namespace gr::t2mimo {

namespace {

/// Neighbouring blocks share cache lines in the frame, so one thread takes several.
constexpr int blocks_per_task = 4;
constexpr int blocks_per_measurement = 128;
/// With more frames under way, the caller helps before it may add another.
constexpr size_t frames_under_way = 2;

struct Job {
    FrameSet input;
    DecodedFrame output;
    std::vector<ErrorPowers> powers;
    std::atomic<bool> effort_cut{false};
    WorkerPool::Ticket ticket;
};

float error_ratio(const std::vector<ErrorPowers>& samples) {
    ErrorPowers sum;
    for (const ErrorPowers& sample : samples) {
        sum.signal += sample.signal;
        sum.error += sample.error;
    }
    return sum.error > 0 && std::isfinite(sum.signal + sum.error) ? sum.signal / sum.error : 0;
}

bool is_good(const FecOutcome& outcome) { return outcome.good; }

}  // namespace

struct PlpDecoder::State {
    State(const Plp& plp, const DecoderOptions& chosen, WorkerPool& workers,
          const std::vector<GridPlace>& places)
        : tables(plp, places), options(chosen), pool(workers), collector(plp) {
        check_options(options);
    }
    ~State() {
        abandoned = true;
        for (Job& job : jobs) {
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

    void decode(Job& job, int task) {
        const int blocks = job.input.blocks;
        const size_t bytes = tables.format.baseband_bytes,
                     codewords = tables.format.codewords.size();
        std::unique_ptr<BlockDecoder> decoder = idle_decoder();
        const int end = std::min(blocks, (task + 1) * blocks_per_task);
        for (int block = task * blocks_per_task; block < end && !abandoned; ++block) {
            const Span<uint8_t> baseband(&job.output.baseband[block * bytes], bytes);
            const Span<FecOutcome> outcomes(&job.output.outcomes[block * codewords], codewords);
            if (decoder->decode(job.input.cells, block, blocks, hurried, baseband, outcomes))
                job.effort_cut = true;
            if (!task) decoder->append_points(block, wanted_points, job.output.points);
            if (block % blocks_per_measurement == 0 &&
                std::all_of(outcomes.begin(), outcomes.end(), is_good))
                job.powers[block / blocks_per_measurement] =
                    decoder->measure(baseband, block, blocks);
        }
        const std::lock_guard lock(mutex);
        idle.push_back(std::move(decoder));
    }

    void start_jobs() {
        while (std::optional<FrameSet> set = collector.pop()) {
            Job& job = jobs.emplace_back();
            const int blocks = set->blocks;
            job.input = std::move(*set);
            job.output.baseband.resize(blocks * tables.format.baseband_bytes);
            job.output.outcomes.resize(blocks * tables.format.codewords.size());
            job.powers.resize(blocks / blocks_per_measurement + 1);
            job.ticket = pool.start((blocks + blocks_per_task - 1) / blocks_per_task,
                                    [this, &job](int task) { decode(job, task); });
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
    std::deque<Job> jobs;
    std::atomic<bool> hurried{false}, abandoned{false};
    size_t wanted_points = 0;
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

std::optional<DecodedFrame> PlpDecoder::pop(bool wait) {
    std::deque<Job>& jobs = state_->jobs;
    while (!jobs.empty() && (wait || state_->pool.done(jobs.front().ticket))) {
        Job& job = jobs.front();
        state_->pool.wait(job.ticket);
        DecodedFrame frame = std::move(job.output);
        frame.number = job.input.number;
        frame.effort_cut = job.effort_cut;
        frame.mer = error_ratio(job.powers);
        const bool at_edge = job.input.at_edge;
        jobs.pop_front();
        // Blocks that were not there whole are no loss; after a finite stream they are padding.
        if (!at_edge || std::all_of(frame.outcomes.begin(), frame.outcomes.end(), is_good))
            return frame;
    }
    return std::nullopt;
}

int PlpDecoder::pending() const { return state_->jobs.size(); }
void PlpDecoder::keep_points(size_t count) {
    state_->wanted_points = count * streams_of(state_->tables.plp);
}
void PlpDecoder::hurry(bool behind) { state_->hurried = behind; }

}  // namespace gr::t2mimo
