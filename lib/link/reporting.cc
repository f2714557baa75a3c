// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/reporting.h"

#include "mimo/combiner.h"

namespace gr::t2mimo {

namespace {

/// Of each figure, the antenna that is worst off gives its own.
void add_front_ends(Report& report, Span<const FrontEndMeasurements> antennas, double sample_rate) {
    const auto add_worst = [&](const char* key, double value, bool either_sign = false) {
        const auto size = [&](double figure) { return either_sign ? std::abs(figure) : figure; };
        const auto known = report.find(key);
        const bool is_worse =
            known == report.end() || size(value) > size(std::get<double>(known->second));
        if (is_worse) add_figure(report, key, value);
        return is_worse;
    };
    int64_t interferers = 0, impulses = 0;
    for (const FrontEndMeasurements& antenna : antennas) {
        add_worst("dc_db", 10 * std::log10(std::norm(antenna.dc)));
        add_worst("iq_gain_db", antenna.iq_gain_db, true);
        add_worst("iq_phase", antenna.iq_phase_degrees, true);
        add_worst("neighbour_db", antenna.neighbour_db.value_or(NAN));
        for (const NarrowbandInterferer& interferer : antenna.interferers) {
            if (add_worst("interferer_db", interferer.level_db))
                report["interferer_frequency"] = interferer.frequency * sample_rate;
        }
        interferers = std::max<int64_t>(interferers, antenna.interferers.size());
        impulses = std::max(impulses, antenna.impulses);
    }
    report.insert({{"interferers", interferers}, {"impulses", impulses}});
}

}  // namespace

void DecodingTally::add(const BlockFormat& format, const DecodedFrame& frame) {
    for (size_t index = 0; index < frame.outcomes.size(); ++index) {
        const FecOutcome& outcome = frame.outcomes[index];
        ++blocks;
        failed += !outcome.good;
        iterations += outcome.iterations;
        if (!outcome.good) continue;
        bits += format.codewords[index % format.codewords.size()].code.k_ldpc;
        channel_errors += outcome.channel_errors;
        ldpc_errors += outcome.ldpc_errors;
    }
    if (frame.mer) mer = frame.mer, weighted_mer = frame.weighted_mer;
    if (frame.excess_noise) excess_noise = frame.excess_noise;
    // Whatever the estimate says, blocks that failed had no noise to spare.
    constexpr double failing_margin = -0.1;
    claimed_margin = std::fmin(claimed_margin, frame.margin);
    margin = failed ? std::fmin(claimed_margin, failing_margin) : claimed_margin;
    effort_cut |= frame.effort_cut;
}

const char* name_of(LockStage stage) {
    constexpr const char* names[] = {"searching", "p1", "l1_pre", "l1_post", "data", "locked"};
    return names[static_cast<int>(stage)];
}

LockStage stage_of(LockStage reached, const DecodingTally& tally) {
    return !tally.blocks ? reached : tally.failed ? LockStage::data : LockStage::locked;
}

void add_figure(Report& report, const char* key, double value) {
    if (std::isfinite(value)) report[key] = value;
}

Report make_report(const Observation& observation, const DecodingTally& tally, double sample_rate) {
    Report report{{"stage", std::string(name_of(stage_of(observation.stage, tally)))},
                  {"problem", observation.problem}};
    const auto add = [&](const char* key, double value) { add_figure(report, key, value); };
    const auto add_db = [&](const char* key, double ratio) { add(key, 10 * std::log10(ratio)); };
    const SignalQuality& quality = observation.quality;
    add("time", std::max(0.0, observation.position) / sample_rate);
    add_db("level_db", quality.level);
    add_db("snr_db", quality.snr);
    add("doppler", quality.doppler * sample_rate);
    add("delay_spread", quality.delay_spread / sample_rate);
    add_db("intersymbol_db", quality.intersymbol);
    add_db("intercarrier_db", quality.intercarrier);
    if (const auto& timing = observation.timing) {
        add("carrier_offset", timing->frequency * sample_rate * (timing->inverted ? -1 : 1));
        add("clock_offset", (timing->step - 1) * 1e6);
        report["inverted"] = timing->inverted;
    }
    add_front_ends(report, observation.front_ends, sample_rate);
    if (!observation.frame) return report;

    add("phase_noise", quality.phase_noise * 180 / pi);
    if (quality.gain_step != 1) add_db("gain_step_db", quality.gain_step);
    if (!quality.gaps.empty()) {
        double missing = 0;
        for (const Gap& gap : quality.gaps) missing += gap.samples;
        report["gaps"] = int64_t(quality.gaps.size());
        report["samples_missing"] = int64_t(std::llround(missing));
        add("gap_time", quality.gaps[0].position / sample_rate);
    }
    if (tally.plp_id) report["plp"] = int64_t{*tally.plp_id};
    report.insert({{"bridged", observation.frame->bridged},
                   {"frame_index", observation.frame->number % observation.frame->mode->frames},
                   {"symbols_lost", int64_t{quality.lost_symbols}},
                   {"interferer_nulled", quality.correlated_noise},
                   {"blocks", tally.blocks},
                   {"blocks_failed", tally.failed},
                   {"packets_good", tally.packets_good},
                   {"packets_lost", tally.packets_lost},
                   {"bad_headers", tally.bad_headers},
                   {"feedback_rounds", tally.feedback_rounds},
                   {"effort_cut", tally.effort_cut}});
    add_db("mer_db", tally.mer);
    add_db("weighted_mer_db", tally.weighted_mer);
    add_db("excess_noise_db", tally.excess_noise);
    add("margin_db", tally.margin);
    add("ldpc_iterations", 1.0 * tally.iterations / tally.blocks);
    add("ber_before", 1.0 * tally.channel_errors / tally.bits);
    add("ber_after", 1.0 * tally.ldpc_errors / tally.bits);
    return report;
}

Report total_of(Span<const Report> summaries) {
    Report total = summaries.empty() ? Report{} : summaries[0];
    for (size_t index = 1; index < summaries.size(); ++index) {
        for (const auto& [key, value] : summaries[index]) {
            const auto [entry, is_new] = total.emplace(key, value);
            if (is_new || key == "plp") continue;
            if (auto* const count = std::get_if<int64_t>(&entry->second))
                *count += std::get<int64_t>(value);
            if (auto* const figure = std::get_if<double>(&entry->second))
                *figure = std::min(*figure, std::get<double>(value));
        }
    }
    return total;
}

Monitor make_monitor(const Observation& observation, Span<const Complex> points, int streams,
                     double sample_rate) {
    const ChannelSnapshot& channel = observation.channel;
    Monitor monitor{std::max(0.0, observation.position) / sample_rate,
                    sample_rate / channel.fft,
                    channel.receive_antennas,
                    channel.transmit_antennas,
                    channel.carriers,
                    streams,
                    channel.channel,
                    channel.noise,
                    {},
                    {},
                    channel.next_channel,
                    (channel.fft + channel.guard) / sample_rate,
                    observation.l1.pre,
                    observation.l1.post};
    for (const ReceivedCell& cell : observation.l1_cells)
        monitor.l1_cells.push_back(equalised(cell));
    for (int stream = 0; stream < monitor.streams; ++stream) {
        for (size_t index = stream; index < points.size(); index += monitor.streams)
            monitor.cells.push_back(points[index]);
    }
    return monitor;
}

}  // namespace gr::t2mimo
