// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/reporting.h"

#include "mimo/combiner.h"

namespace gr::t2mimo {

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
    if (frame.mer) mer = frame.mer;
    effort_cut |= frame.effort_cut;
}

const char* name_of(LockStage stage) {
    constexpr const char* names[] = {"searching", "p1", "l1_pre", "l1_post", "data", "locked"};
    return names[static_cast<int>(stage)];
}

LockStage stage_of(const Finding& finding, const DecodingTally& tally) {
    return !tally.blocks ? finding.stage : tally.failed ? LockStage::data : LockStage::locked;
}

Report make_report(const Finding& finding, const DecodingTally& tally, double sample_rate) {
    Report report{{"stage", std::string(name_of(stage_of(finding, tally)))},
                  {"problem", finding.problem}};
    const auto add = [&](const char* key, double value) {
        if (std::isfinite(value)) report[key] = value;
    };
    add("time", std::max(0.0, finding.position) / sample_rate);
    add("level_db", 10 * std::log10(finding.quality.level));
    add("snr_db", 10 * std::log10(finding.quality.snr));
    add("doppler", finding.quality.doppler * sample_rate);
    add("delay_spread", finding.quality.delay_spread / sample_rate);
    if (const auto& timing = finding.timing) {
        add("carrier_offset", timing->frequency * sample_rate * (timing->inverted ? -1 : 1));
        add("clock_offset", (timing->step - 1) * 1e6);
        report["inverted"] = timing->inverted;
    }
    if (!finding.frame) return report;
    report.insert({{"bridged", finding.frame->bridged},
                   {"frame_index", finding.frame->number % finding.frame->mode->frames},
                   {"blocks", tally.blocks},
                   {"blocks_failed", tally.failed},
                   {"packets_good", tally.packets_good},
                   {"packets_lost", tally.packets_lost},
                   {"effort_cut", tally.effort_cut}});
    add("mer_db", 10 * std::log10(tally.mer));
    add("ldpc_iterations", 1.0 * tally.iterations / tally.blocks);
    add("ber_before", 1.0 * tally.channel_errors / tally.bits);
    add("ber_after", 1.0 * tally.ldpc_errors / tally.bits);
    return report;
}

Monitor make_monitor(const Finding& finding, Span<const Complex> points, double sample_rate) {
    const ChannelSnapshot& channel = finding.channel;
    Monitor monitor{std::max(0.0, finding.position) / sample_rate,
                    sample_rate / channel.fft,
                    channel.receive_antennas,
                    channel.transmit_antennas,
                    channel.carriers,
                    1,
                    channel.channel,
                    channel.noise,
                    {},
                    {}};
    for (const ReceivedCell& cell : finding.l1_cells) monitor.l1_cells.push_back(equalised(cell));
    if (finding.frame) monitor.streams = streams_of(finding.frame->mode->plps[finding.frame->plp]);
    for (int stream = 0; stream < monitor.streams; ++stream) {
        for (size_t index = stream; index < points.size(); index += monitor.streams)
            monitor.cells.push_back(points[index]);
    }
    return monitor;
}

}  // namespace gr::t2mimo
