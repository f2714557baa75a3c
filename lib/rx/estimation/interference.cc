// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/interference.h"

#include "dsp/cholesky.h"
#include "rx/estimation/fft_window.h"

namespace gr::t2mimo {

namespace {

/// Interference under this share of the noise costs less than 0.2 dB.
constexpr double negligible = 0.05;
/// A path's band-limited pulse reaches some samples beyond its delay.
constexpr int pulse_tail = 16;
/// The channel's slope is taken from so many symbols on either side. Two follow 94 % of it at a
/// fifth of a cycle per symbol.
constexpr int slope_reach = 2;
/// The noise in the channel estimate, as a share of that on a cell.
constexpr double estimate_noise_share = 0.1;

}  // namespace

SelfInterference self_interference(const FrameGrid& grid, const AntennaGrid& antenna,
                                   const ChannelEstimator& estimator) {
    // Jakes's spectrum up to a share x of the carrier spacing leaks (pi x)^2 / 6.
    const double shift = estimator.doppler().largest_shift() * grid.fft / (grid.fft + grid.guard);
    return {intersymbol_interference(antenna.timing.paths, grid.fft, grid.guard),
            std::isnan(shift) ? 0 : pi * pi * shift * shift / 6};
}

InterferenceModel::InterferenceModel(const FrameGrid& grid, const AntennaGrid& antenna,
                                     const ChannelEstimator& estimator,
                                     const CarrierArrays& channel, const CarrierArrays& sent)
    : grid_(grid),
      estimator_(estimator),
      channel_(channel),
      sent_(sent),
      symbols_(antenna.symbols()),
      transform_(grid.fft),
      window_(grid.fft),
      samples_(grid.fft),
      carriers_(grid.layout.carriers()),
      sum_(carriers_.size()) {
    const auto [intersymbol, intercarrier] = self_interference(grid, antenna, estimator);
    const double least = negligible * estimator.noise() / estimator.signal();
    fades_ = intercarrier > least;
    if (intersymbol <= least) return;
    const auto spoilt = [&](double delay) {
        const int excess = std::ceil(delay - grid.guard / 2);
        return excess > 0 ? std::min(excess + pulse_tail, grid.fft / 4) : 0;
    };
    late_ = spoilt(antenna.timing.paths.back().delay);
    early_ = spoilt(-antenna.timing.paths.front().delay);
}

const Buffer<Complex>& InterferenceModel::waveform(int symbol, int transmitter) {
    Waveform& waveform = waveforms_[symbol % waveforms_.size()][transmitter];
    if (std::exchange(waveform.symbol, symbol) != symbol)
        transform_.to_samples(sent_[transmitter][symbol], waveform.samples);
    return waveform.samples;
}

void InterferenceModel::add_intercarrier(int symbol) {
    // The Wiener estimate of the channel's change per symbol.
    const DopplerSpectrum& doppler = estimator_.doppler();
    const int first = std::max(estimator_.range().first, symbol - slope_reach),
              end = std::min(estimator_.range().end, symbol + slope_reach + 1);
    std::vector<double> wanted;
    for (int other = first; other < end; ++other)
        wanted.push_back(doppler.slope_correlation(other - symbol));
    const std::vector<double> weights =
        Cholesky<double>(end - first, [&](int row, int column) {
            return doppler.correlation(row - column) +
                   (row == column) * estimate_noise_share * doppler.noise_ratio();
        }).solve(wanted);
    const std::vector<float> taps(weights.begin(), weights.end());

    std::fill(sum_.begin(), sum_.end(), 0);
    for (int transmitter = 0; transmitter < transmitters(symbol); ++transmitter) {
        std::vector<const float*> rows;
        for (int other = first; other < end; ++other)
            rows.push_back(reinterpret_cast<const float*>(channel_[transmitter][other].data()));
        weighted_sum(rows, taps.data(),
                     {reinterpret_cast<float*>(carriers_.data()), 2 * sum_.size()});
        const Span<const Complex> sent = sent_[transmitter][symbol];
        for (size_t k = 0; k < sum_.size(); ++k) sum_[k] += carriers_[k] * sent[k];
    }
    transform_.to_samples(sum_, samples_);
    // The window starts half a guard interval before the useful part.
    const int fft = grid_.fft, wrap = fft - grid_.guard / 2;
    const float middle = wrap - fft / 2, per_sample = 1.f / (fft + grid_.guard);
    for (int n = 0; n < wrap; ++n) window_[n] += samples_[n] * ((n - middle) * per_sample);
    for (int n = wrap; n < fft; ++n) window_[n] += samples_[n] * ((n - fft - middle) * per_sample);
}

void InterferenceModel::add_intersymbol(int symbol, int neighbour) {
    const int fft = grid_.fft, guard = grid_.guard, length = fft + guard;
    const bool is_before = neighbour < symbol;
    // Samples are counted from the start of this symbol's useful part.
    const int count = is_before ? late_ : early_, reach = count + pulse_tail;
    const int first_sent = is_before ? -guard - reach : fft,
              first_spoilt = is_before ? -guard / 2 : fft - guard / 2 - count;
    const int distance = (neighbour - symbol) * length;
    const auto& symbols = grid_.layout.symbols();
    const bool adjoins =
        neighbour >= 0 && neighbour < symbols_ &&
        symbols[neighbour].first_sample == symbols[symbol].first_sample + distance &&
        symbols[neighbour].group == symbols[symbol].group;

    std::fill(sum_.begin(), sum_.end(), 0);
    for (int transmitter = 0; transmitter < transmitters(symbol); ++transmitter) {
        // What was sent there, less what a cyclic symbol would have had.
        const Buffer<Complex>& own = waveform(symbol, transmitter);
        const Complex* const other = adjoins ? waveform(neighbour, transmitter).data() : nullptr;
        std::fill(samples_.begin(), samples_.end(), 0);
        for (int n = first_sent; n < first_sent + reach; ++n)
            samples_[wrapped(n)] = (other ? other[wrapped(n - distance)] : 0) - own[wrapped(n)];
        transform_.to_carriers(samples_, carriers_);
        const Span<const Complex> channel = channel_[transmitter][symbol];
        for (size_t k = 0; k < sum_.size(); ++k) sum_[k] += carriers_[k] * channel[k];
    }
    transform_.to_samples(sum_, samples_);
    for (int n = first_spoilt; n < first_spoilt + count; ++n)
        window_[wrapped(n)] += samples_[wrapped(n)];
}

void InterferenceModel::rebuild(int symbol, Span<Complex> interference) {
    std::fill(window_.begin(), window_.end(), 0);
    if (fades_) add_intercarrier(symbol);
    if (late_) add_intersymbol(symbol, symbol - 1);
    if (early_) add_intersymbol(symbol, symbol + 1);
    transform_.to_carriers(window_, interference);
}

}  // namespace gr::t2mimo
