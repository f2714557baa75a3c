// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/channel_estimator.h"

#include "rx/estimation/noise_profile.h"

namespace gr::t2mimo {

namespace {

/// Below this, the rounding of the stored carriers is all the noise there is.
constexpr double least_noise = 1e-5;

}  // namespace

ChannelEstimator::ChannelEstimator(const PilotGrid& grid, Segment segment, int fft,
                                   double main_delay)
    : grid_(grid),
      segment_(segment),
      lattice_(grid.layout(), segment),
      doppler_(grid, segment),
      time_filter_(grid, segment, lattice_, doppler_),
      delays_(fft, lattice_.comb_spacing(), lattice_.comb_size(0)),
      anchor_spacing_(doppler_.straight_run()),
      filtered_(lattice_.columns + 1) {
    if (!time_filter_.complete()) return;
    combs_.fill(PlaneBuffer(lattice_.columns + 2 * FrequencyFilter::margin));
    const int looks = std::min((segment.size() + anchor_spacing_ - 1) / anchor_spacing_, 8);
    for (int look = 0; look < looks; ++look) {
        fill_combs(segment.first + segment.size() * (2 * look + 1) / (2 * looks));
        for (int index = 0; index < lattice_.antennas; ++index)
            delays_.add(comb(index), lattice_.comb_size(index));
    }
    delays_.finish();
    // Noise alone leaves a few peaks above the floor.
    if (!(delays_.signal() > delays_.noise() * (0.25 + 3 / std::sqrt(lattice_.comb_size(0)))))
        return;

    const double leeway = 0.49 * delays_.period();
    frequency_filter_.emplace(delays_, std::clamp(0.0, main_delay - leeway, main_delay + leeway),
                              lattice_.comb_spacing(), lattice_.comb_size(lattice_.antennas - 1));
    measure_noise();
    for (int antenna = 0; antenna < lattice_.antennas; ++antenna)
        before_.channels[antenna] = after_.channels[antenna] =
            PlaneBuffer(grid.layout().carriers());
}

float ChannelEstimator::fill_combs(int symbol) {
    const Planes<float> combs[] = {comb(0), comb(1)};
    const float own_weight = time_filter_.estimate(symbol, {combs, 2});
    for (int index = 0; frequency_filter_ && index < lattice_.antennas; ++index)
        frequency_filter_->extend(comb(index), lattice_.comb_size(index));
    return own_weight;
}

void ChannelEstimator::measure_noise() {
    // Runs of dy symbols see every column.
    const int run = std::min(lattice_.dy, segment_.size()),
              runs = std::min(segment_.size(), 32) / run;
    NoiseProfile profile(lattice_.columns);
    double pilots = 0, shares = 0;
    for (int look = 0; look < runs * run; ++look) {
        const int symbol = segment_.first +
                           (segment_.size() - run) * (2 * (look / run) + 1) / (2 * runs) +
                           look % run;
        const float share =
            1 - std::clamp(fill_combs(symbol) * frequency_filter_->own_weight(), 0.f, 0.7f);
        shares += share;
        for (int index = 0; index < lattice_.antennas; ++index) {
            const Planes<float> channel = filtered_.planes();
            frequency_filter_->estimate(comb(index), 0, lattice_.comb_size(index), channel);
            for (int at = 0, column = index; column < lattice_.columns;
                 ++at, column += lattice_.antennas) {
                signal_ += std::norm(channel[at]);
                const int pilot = grid_.find(symbol, column * lattice_.dx, index);
                if (pilot < 0) continue;
                profile.add(column, std::norm((grid_.values(symbol)[pilot] - channel[at]) *
                                              grid_.pilots(symbol)[pilot].value) /
                                        share);
            }

            pilots += lattice_.comb_size(index);
        }
    }
    signal_ /= pilots;
    error_share_ = shares / (runs * run);

    const std::vector<float> powers = profile.finish();
    weights_.resize(grid_.layout().carriers());
    for (int column = 0; column < lattice_.columns; ++column) {
        const float power = std::max<float>(powers[column], least_noise * signal_ + 1e-20);
        noise_ += power / lattice_.columns;
        const int first = column * lattice_.dx - lattice_.dx / 2,
                  end = column + 1 < lattice_.columns ? first + lattice_.dx : weights_.size();
        std::fill(weights_.begin() + std::max(first, 0), weights_.begin() + end,
                  1 / std::sqrt(power));
    }
}

void ChannelEstimator::compute(Anchor& anchor, int symbol) {
    anchor.symbol = symbol;
    fill_combs(symbol);
    const int carriers = grid_.layout().carriers(), spacing = lattice_.comb_spacing();
    for (int index = 0; index < lattice_.antennas; ++index) {
        const Planes<float> channel = anchor.channels[index].planes(),
                            filtered = filtered_.planes();
        for (int first = 0; first < spacing; ++first) {
            // The second comb starts one column in.
            const int offset = first - index * lattice_.dx, below = offset < 0;
            frequency_filter_->estimate(comb(index) + -below, offset + below * spacing,
                                        (carriers - first + spacing - 1) / spacing, filtered);
            for (int at = 0, carrier = first; carrier < carriers; ++at, carrier += spacing)
                channel.set(carrier, filtered[at]);
        }
    }
    if (lattice_.antennas == 1) return;
    const Planes<float> sums = anchor.channels[0].planes(),
                        differences = anchor.channels[1].planes();
    for (const auto& [first, second] :
         {std::pair(sums.re, differences.re), std::pair(sums.im, differences.im)}) {
        for (int carrier = 0; carrier < carriers; ++carrier) {
            const float sum = first[carrier], difference = second[carrier];
            first[carrier] = (sum + difference) / 2;
            second[carrier] = (sum - difference) / 2;
        }
    }
}

/// An impulse or a burst of interference shows in all pilots of the symbols that it hits.
float ChannelEstimator::relative_noise(int symbol, const SymbolView& view) const {
    const std::vector<Pilot>& pilots = grid_.pilots(symbol);
    const size_t stride = pilots.size() / 256 | 1;
    float sum = 0, count = 0;
    for (size_t index = 0; index < pilots.size(); index += stride, ++count) {
        const Pilot& pilot = pilots[index];
        Complex error = grid_.values(symbol)[index];
        for (int antenna = 0; antenna < lattice_.antennas; ++antenna) {
            const Complex before = view.before[antenna][pilot.carrier];
            const Complex channel =
                before + (view.after[antenna][pilot.carrier] - before) * view.share;
            error -= antenna && pilot.inverted ? -channel : channel;
        }
        sum += std::norm(error * (pilot.value * weights_[pilot.carrier]));
    }
    const float ratio = sum / (count * error_share_);
    return std::abs(ratio - 1) > 3.5 / std::sqrt(count) ? std::max(ratio, 0.1f) : 1;
}

SymbolView ChannelEstimator::view(int symbol) {
    const int first = symbol - (symbol - segment_.first) % anchor_spacing_,
              last = std::min(first + anchor_spacing_, segment_.end - 1);
    if (after_.symbol == first) std::swap(before_, after_);
    if (before_.symbol != first) compute(before_, first);
    if (symbol > first && after_.symbol != last) compute(after_, last);
    SymbolView view{};
    for (int antenna = 0; antenna < lattice_.antennas; ++antenna) {
        view.before[antenna] = before_.channels[antenna].planes();
        view.after[antenna] = (symbol > first ? after_ : before_).channels[antenna].planes();
    }
    view.correction = grid_.turned(symbol).inverse(grid_.layout().carriers());
    view.share = symbol > first ? 1.f * (symbol - first) / (last - first) : 0;
    view.weights = weights_.data();
    view.weight = 1 / std::sqrt(relative_noise(symbol, view));
    return view;
}

}  // namespace gr::t2mimo
