// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/residual_channel.h"

namespace gr::t2mimo {

namespace {

/// Fewer cells than this do not even tell their own noise.
constexpr size_t fewest_cells = 32;
/// Noise passes this multiple of its mean power at one tap in 160000, so in about every fifth FFT
/// of 32K.
constexpr float least_tap = 12;

}  // namespace

ResidualChannel::ResidualChannel(SymbolRange range, int fft, int carriers)
    : range_(range),
      transform_(fft),
      carriers_(carriers),
      samples_(fft),
      responses_(range.size()) {}

void ResidualChannel::add(int symbol, Span<const uint16_t> known, Span<const Complex> errors,
                          Span<const Complex> sent, const Rotation& correction) {
    if (known.size() < fewest_cells) return;
    std::fill(carriers_.begin(), carriers_.end(), 0);
    double sent_energy = 0, noise = 0;
    for (size_t index = 0; index < known.size(); ++index) {
        const int k = known[index];
        carriers_[k] = errors[index] * std::conj(sent[k]);
        sent_energy += std::norm(sent[k]);
        noise += std::norm(carriers_[k]);
        error_energy_ += std::norm(errors[index]);
    }
    cells_ += known.size();
    if (!(noise > 0)) return;
    // The known cells stand in for all carriers.
    const float gain = carriers_.size() / sent_energy;
    rotate(carriers_, false, {correction.phase, correction.step, gain}, carriers_.data());
    Response& response = responses_[symbol - range_.first];
    transform_.to_samples(carriers_, response.taps);
    response.precision = 1 / (noise * gain * gain);
}

double ResidualChannel::finish() {
    const int fft = samples_.size();
    std::vector<Complex> sums(fft);
    std::vector<float> squares(fft);
    float precision = 0, count = 0;
    for (const Response& response : responses_) {
        if (!response.precision) continue;
        precision += response.precision;
        ++count;
        for (int delay = 0; delay < fft; ++delay) {
            sums[delay] += response.taps[delay] * response.precision;
            squares[delay] += std::norm(response.taps[delay]) * response.precision;
        }
    }
    // A sum of n noise powers has the mean n and the deviation sqrt(n), and a long tail.
    const float least_scatter = count + 4 * std::sqrt(count) + least_tap;
    double explained = 0;
    for (int delay = 0; count && delay < fft; ++delay) {
        const float steady = std::norm(sums[delay]) / precision, scatter = squares[delay] - steady;
        Tap tap{delay, 0, 0};
        if (steady > least_tap) tap.mean = sums[delay] * ((1 - 1 / steady) / precision);
        if (scatter > least_scatter) tap.variance = (scatter - count) / precision;
        if (tap.mean == 0.f && !tap.variance) continue;
        taps_.push_back(tap);
        explained += (std::norm(tap.mean) + tap.variance) / (1.0 * fft * carriers_.size());
    }
    return taps_.empty() ? 0 : explained * cells_ / error_energy_;
}

void ResidualChannel::channel(int symbol, const Rotation& correction, Span<Complex> out) {
    const Response& response = responses_[symbol - range_.first];
    std::fill(samples_.begin(), samples_.end(), 0);
    for (const auto& [delay, mean, variance] : taps_) {
        const float snr = variance * response.precision;
        samples_[delay] = snr ? mean + (response.taps[delay] - mean) * (snr / (snr + 1)) : mean;
    }
    transform_.to_carriers(samples_, out);
    rotate(out, false, {-correction.phase, -correction.step}, out.data());
}

}  // namespace gr::t2mimo
