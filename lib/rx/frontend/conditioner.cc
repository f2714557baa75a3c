// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/frontend/conditioner.h"

#include <algorithm>

#include "common/statistics.h"

namespace gr::t2mimo {

namespace {

/// Beyond this power, sums over a chunk would overflow.
constexpr float largest_power = 1e32f;

void erase_invalid(Span<Complex> chunk) {
    for (Complex& sample : chunk) {
        if (!(std::norm(sample) < largest_power)) sample = 0;
    }
}

/// The usual power around each stretch. A signal that starts or stops is no impulse, so the
/// louder side counts.
std::vector<float> usual_powers(const std::vector<float>& block_powers, size_t blocks_per_stretch) {
    std::vector<float> medians, usual;
    for (auto first = block_powers.begin(); first != block_powers.end();
         first += blocks_per_stretch)
        medians.push_back(quantile({first, first + blocks_per_stretch}, 0.5));
    for (size_t stretch = 0; stretch < medians.size(); ++stretch)
        usual.push_back(std::max({medians[stretch - (stretch > 0)], medians[stretch],
                                  medians[std::min(stretch + 1, medians.size() - 1)]}));
    return usual;
}

/// From the first loud sample to the last, unless they could be a peak of OFDM itself, which is
/// a sample or two wide.
Span<Complex> impulse_in(Span<Complex> samples, float level) {
    size_t first = 0, end = 0, count = 0;
    float peak = 0;
    for (size_t at = 0; at < samples.size(); ++at) {
        if (std::norm(samples[at]) < 5 * level) continue;
        if (!count++) first = at;
        end = at + 1;
        peak = std::max(peak, std::norm(samples[at]));
    }
    const bool impulse = count >= 6 || (count >= 4 && peak > 20 * level) || peak > 150 * level;
    return samples.subspan(first, impulse ? end - first : 0);
}

void blank_impulses(Span<Complex> chunk) {
    constexpr size_t block = 16, blocks_per_stretch = 64;
    std::vector<float> powers(chunk.size() / block);
    for (size_t index = 0; index < powers.size(); ++index)
        powers[index] =
            correlate(&chunk[index * block], &chunk[index * block], block).real() / block;
    const std::vector<float> usual = usual_powers(powers, blocks_per_stretch);
    std::vector<Span<Complex>> impulses;
    for (size_t index = 1; index < powers.size(); ++index) {
        const float level = usual[index / blocks_per_stretch];
        if (powers[index - 1] + powers[index] > 5 * level)
            impulses.push_back(impulse_in(chunk.subspan((index - 1) * block, 2 * block), level));
    }
    for (const Span<Complex> impulse : impulses) std::fill(impulse.begin(), impulse.end(), 0);
}

}  // namespace

void ToneCanceller::detect(Span<const Complex> chunk) {
    constexpr int size = Conditioner::chunk_size / 4, band = 256;
    constexpr size_t most_tones = 4;
    spectrum_.resize(size);
    // A tone stands out in every part of the chunk.
    std::vector<float> least(size, INFINITY);
    for (size_t first = 0; first < chunk.size(); first += size) {
        Fft(size, Fft::forward)(&chunk[first], spectrum_.data());
        for (int bin = 1; bin + 1 < size; ++bin) {
            const Complex hann = spectrum_[bin] - 0.5f * (spectrum_[bin - 1] + spectrum_[bin + 1]);
            least[bin] = std::min(least[bin], std::norm(hann / float{size}));
        }
    }
    least.front() = std::min(least[1], least[size - 2]), least.back() = least.front();
    const float mean = std::accumulate(least.begin(), least.end(), 0.f) / size;
    for (auto first = least.begin(); first != least.end() && frequencies_.size() < most_tones;
         first += band) {
        const auto peak = std::max_element(first, first + band);
        if (*peak > 30 * mean && *peak > 30 * quantile({first, first + band}, 0.75))
            frequencies_.push_back(2 * pi * (peak - least.begin()) / size);
    }
}

bool ToneCanceller::cancel(double& frequency, Span<Complex> chunk) {
    constexpr int parts = 16, part = Conditioner::chunk_size / parts;
    work_.resize(part);
    std::array<std::complex<double>, parts> amplitudes;
    for (int index = 0; index < parts; ++index) {
        rotate(chunk.subspan(index * part, part), false,
               Rotation{0, -frequency, 1.f / part}.from(index * part), work_.data());
        amplitudes[index] = moments(work_).sum;
    }
    // The turn from one part to the next, and then more finely from one half to the other.
    double turn = 0;
    for (int lag : {1, parts / 2}) {
        std::complex<double> product;
        for (int index = lag; index < parts; ++index)
            product += amplitudes[index] * std::conj(amplitudes[index - lag]);
        turn += std::arg(product * std::polar(1.0, -turn * lag)) / lag;
    }
    std::complex<double> amplitude;
    double power = 0;
    for (int index = 0; index < parts; ++index) {
        amplitude += amplitudes[index] * std::polar(1.0 / parts, -turn * (index + 0.5));
        power += std::norm(amplitudes[index]) / parts;
    }
    if (!(std::norm(amplitude) > 0.6 * power)) return false;
    frequency += turn / part;
    add_tone({std::arg(amplitude), frequency, -float(std::abs(amplitude))}, chunk);
    return true;
}

void ToneCanceller::process(Span<Complex> chunk) {
    const auto cancel_from = [&](size_t first) {
        for (size_t index = first; index < frequencies_.size();) {
            if (cancel(frequencies_[index], chunk))
                ++index;
            else
                frequencies_.erase(frequencies_.begin() + index);
        }
    };
    cancel_from(0);
    if (chunks_++ % 16) return;
    const size_t known = frequencies_.size();
    detect(chunk);
    cancel_from(known);
}

void Conditioner::remove_offset_and_image(const Moments& moments, Span<Complex> chunk) {
    constexpr double keep = 31. / 32;
    sum_ = keep * sum_ + std::complex<double>(moments.sum);
    square_sum_ = keep * square_sum_ + std::complex<double>(moments.square_sum);
    energy_ = keep * energy_ + moments.energy;
    count_ = keep * count_ + chunk.size();

    // The signal's own pilots and cells make small values of both, which must stay.
    std::complex<double> offset = sum_ / count_;
    const double power = energy_ / count_ - std::norm(offset);
    std::complex<double> image = (square_sum_ / count_ - offset * offset) / (2 * power);
    if (std::norm(offset) < 20 * power / count_) offset = 0;
    if (!(std::abs(image) > 0.02 && std::abs(image) < 0.3)) image = 0;
    if (offset != 0. || image != 0.) correct_front_end(Complex(offset), Complex(image), chunk);
}

void Conditioner::process(Complex* samples, int count) {
    const Span<Complex> chunk(samples, chunk_size);
    std::fill(chunk.begin() + count, chunk.end(), 0);
    Moments found = moments(chunk);
    if (!(found.energy < largest_power) || found.peak_power > 14 * found.energy / count) {
        if (!(found.energy < largest_power)) erase_invalid(chunk);
        blank_impulses(chunk);
        found = moments(chunk);
    }
    remove_offset_and_image(found, chunk.first(count));
    tones_.process(chunk);
}

}  // namespace gr::t2mimo
