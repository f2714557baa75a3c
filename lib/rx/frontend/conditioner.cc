// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/frontend/conditioner.h"

#include <algorithm>

namespace gr::t2mimo {

namespace {

/// Beyond this power, sums over a chunk would overflow.
constexpr float largest_power = 1e32f;

/// In chunks, while nothing changes: every 115 ms in an 8 MHz channel.
constexpr int survey_period = 16;
/// The power of a clean chunk has a deviation of 0.5 %. An interferer at -11 dB adds this much.
constexpr double notable_power_ratio = 1.08;

/// In cycles per sample, midway between the edges of our signal and of a neighbour's.
constexpr double neighbours_from = 0.4375;

/// Returns how many there were.
int erase_invalid(Span<Complex> samples) {
    int count = 0;
    for (Complex& sample : samples) {
        if (!(std::norm(sample) < largest_power)) sample = 0, ++count;
    }
    return count;
}

double decibels(double power_ratio) { return 10 * std::log10(power_ratio); }

}  // namespace

/// Whether to measure the spectrum, which costs more than all else that a clean chunk needs.
bool Conditioner::survey_due(double power, bool whole_chunk) {
    const bool changed =
        std::max(power, surveyed_power_) > notable_power_ratio * std::min(power, surveyed_power_);
    const bool due =
        whole_chunk ? changed || filter_.active() || chunks_ % survey_period == 0 : chunks_ == 0;
    if (due) surveyed_power_ = power;
    ++chunks_;
    return due;
}

void Conditioner::process(Span<Complex> chunk, Span<const Complex> ahead) {
    // The kernels work in whole vectors, and may write past the end of a short chunk.
    const auto measure = [&] {
        std::fill(chunk.end(), chunk.begin() + chunk_size, 0);
        return moments({chunk.data(), chunk_size});
    };
    Moments current = measure();
    if (!(current.energy < largest_power)) {
        invalid_samples_ += erase_invalid(chunk);
        current = measure();
    }
    // The filter reads ahead, so what comes before it is done to those samples too.
    ahead_.assign(ahead.begin(), ahead.end());
    erase_invalid(ahead_);

    dc_.update(current, chunk.size());
    // Under an interferer the estimate jumps about, and would splatter past the stop band.
    const Complex offset = dc_.significant() && !filter_.stops(0) ? dc_.offset() : 0,
                  image = iq_.image();
    const bool corrected = offset != 0.f || image != 0.f;
    if (corrected) {
        correct_front_end(offset, image, chunk);
        correct_front_end(offset, image, ahead_);
    }
    if (tones_.track(chunk, ahead_) || corrected) current = measure();
    if (survey_due(current.energy, chunk.size() == chunk_size)) {
        spectrum_.measure(chunk.data());
        if (tones_.acquire(spectrum_, chunk, ahead_)) {
            spectrum_.measure(chunk.data());
            current = measure();
        }
        filter_.adapt(spectrum_);
    }
    filter_.process(chunk, ahead_);
    if (filter_.active()) current = measure();
    if (blanker_.process(chunk, current)) current = measure();
    iq_.update(current, image);
    // An imbalance that shows for the first time is corrected late rather than never.
    if (image == 0.f && iq_.image() != 0.f) correct_front_end(0, iq_.image(), chunk);

    if (current.energy > 0 && (chunk.size() == chunk_size || !output_power_))
        output_power_ = double{current.energy} / chunk.size();
}

FrontEndMeasurements Conditioner::measurements() const {
    FrontEndMeasurements result;
    result.impulses = blanker_.impulses();
    result.blanked_samples = blanker_.blanked_samples();
    result.invalid_samples = invalid_samples_;
    if (!output_power_) return result;
    result.dc = dc_.offset() / float(std::sqrt(output_power_));
    result.iq_gain_db = 2 * decibels(iq_.gain());
    result.iq_phase_degrees = iq_.phase() * 180 / pi;

    for (const Rotation& tone : tones_.tones())
        result.interferers.push_back(
            {tone.step / (2 * pi), 0, decibels(std::norm(double{tone.gain}) / output_power_)});
    for (const auto& found : filter_.interferers()) {
        if (std::abs(found.frequency) < neighbours_from) {
            result.interferers.push_back(
                {found.frequency, found.bandwidth, decibels(found.power / output_power_)});
        } else {
            result.neighbour_db =
                std::max(result.neighbour_db.value_or(0), decibels(found.relative_density));
        }
    }
    std::sort(result.interferers.begin(), result.interferers.end(),
              [](const auto& a, const auto& b) { return a.frequency < b.frequency; });
    return result;
}

}  // namespace gr::t2mimo
