// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/channel_estimator.h"

#include "rx/estimation/noise_profile.h"

namespace gr::t2mimo {

namespace {

/// Below this, the rounding of the stored carriers is all the noise there is.
constexpr double least_noise = 1e-5;
/// The symbols that the delay profile and the noise are measured on.
constexpr int delay_looks = 8, noise_looks = 32;
/// An estimate that follows a pilot more closely than this leaves too little of its error to scale.
constexpr float largest_own_weight = 0.7;
/// From this many cycles of Doppler shift in a cycle of pilots, which is 30 % of what they can
/// follow, the filter along time errs at the ends of a frame by more than it gains in the middle.
constexpr double fast_fading = 0.15;
/// One symbol's pilots serve alone if the paths fill at most this share of the delays that they
/// resolve, since DelayProfile needs the rest, and if they are enough for a filter.
constexpr double widest_share = 0.7;
constexpr int fewest_own_pilots = 8;
/// A symbol's noise is measured on about so many pilots, and taken to be the usual unless it is so
/// many deviations off. It is never taken to be under a tenth of the usual.
constexpr size_t pilots_for_noise = 256;
constexpr float burst_significance = 3.5, least_relative_noise = 0.1;
/// Ignoring a change of this share of the noise between two anchors adds a twelfth of it: 0.007 dB.
constexpr float negligible_change = 0.02;

/// Whether the profile holds more than the few peaks that noise alone leaves above its floor.
bool holds_signal(const DelayProfile& profile, int size) {
    return profile.signal() > profile.noise() * (0.25 + 3 / std::sqrt(size));
}

}  // namespace

ChannelEstimator::ChannelEstimator(const PilotGrid& grid, SymbolRange range, int fft,
                                   Span<const Path> paths)
    : grid_(grid),
      range_(range),
      lattice_(grid.layout(), range),
      doppler_(grid, range),
      time_filter_(std::in_place, grid, range, lattice_, doppler_),
      comb_spacing_(lattice_.comb_spacing()),
      combs_{Comb{0, lattice_.comb_size(0)}, Comb{lattice_.dx, lattice_.comb_size(1)}} {
    int shortest_comb = combs_[lattice_.antennas - 1].size;
    if (needs_own_pilots(fft, paths)) {
        time_filter_.reset();
        comb_spacing_ = lattice_.dx * lattice_.dy;
        shortest_comb = lattice_.columns / lattice_.dy;
    } else if (time_filter_->complete()) {
        anchor_spacing_ = doppler_.linear_span();
    } else {
        return;
    }
    values_.fill(PlaneBuffer(lattice_.columns + 2 * FrequencyFilter::margin + 1));

    delays_.emplace(fft, comb_spacing_, time_filter_ ? combs_[0].size : shortest_comb);
    const int looks = std::min((range.size() + anchor_spacing_ - 1) / anchor_spacing_, delay_looks);
    for (int look = 0; look < looks; ++look) {
        fill_combs(range.first + range.size() * (2 * look + 1) / (2 * looks));
        for (int comb = 0; comb < lattice_.antennas; ++comb)
            delays_->add(values(comb), combs_[comb].size);
    }
    delays_->finish();
    if (!holds_signal(*delays_, combs_[0].size)) return;

    frequency_filter_.emplace(*delays_, paths, fft, comb_spacing_, shortest_comb);
    measure_noise();
    for (int antenna = 0; antenna < lattice_.antennas; ++antenna)
        before_.channels[antenna] = after_.channels[antenna] =
            PlaneBuffer(grid.layout().carriers() + comb_spacing_);
}

// With two transmit antennas a symbol shows only their sum or only their difference.
bool ChannelEstimator::needs_own_pilots(int fft, Span<const Path> paths) const {
    if (lattice_.antennas > 1 || lattice_.dy == 1 || paths.empty()) return false;
    const double spread = paths[paths.size() - 1].delay - paths[0].delay;
    return spread < widest_share * fft / (lattice_.dx * lattice_.dy) &&
           lattice_.columns / lattice_.dy >= fewest_own_pilots &&
           (!time_filter_->complete() || doppler_.largest_shift() * lattice_.dy > fast_fading);
}

/// Returns the weight that the symbol's own pilots have in them.
float ChannelEstimator::fill_combs(int symbol) {
    float own_weight = 1;
    if (time_filter_) {
        const Planes<float> combs[] = {values(0), values(1)};
        own_weight = time_filter_->estimate(symbol, {combs, 2});
    } else {
        take_own_pilots(symbol);
    }
    for (int comb = 0; frequency_filter_ && comb < lattice_.antennas; ++comb)
        frequency_filter_->extend(values(comb), combs_[comb].size);
    return own_weight;
}

void ChannelEstimator::take_own_pilots(int symbol) {
    const int carriers = grid_.layout().carriers();
    for (int first = 0; first < comb_spacing_; first += lattice_.dx) {
        int size = 0, carrier = first;
        for (int pilot; carrier < carriers && (pilot = grid_.find(symbol, carrier, false)) >= 0;
             carrier += comb_spacing_)
            values(0).set(size++, grid_.values(symbol)[pilot]);
        if (carrier < carriers) continue;
        combs_[0] = {first, size};
        return;
    }
}

void ChannelEstimator::measure_noise() {
    // Runs of dy symbols see every column.
    const int run = std::min(lattice_.dy, range_.size()),
              runs = std::min(range_.size(), noise_looks) / run;
    NoiseProfile profile(lattice_.columns);
    PlaneBuffer smoothed(lattice_.columns);
    const Planes<float> channel = smoothed.planes();
    double values_seen = 0, shares = 0;
    for (int look = 0; look < runs * run; ++look) {
        const int symbol =
            range_.first + (range_.size() - run) * (2 * (look / run) + 1) / (2 * runs) + look % run;
        const float share = 1 - std::clamp(fill_combs(symbol) * frequency_filter_->own_weight(),
                                           0.f, largest_own_weight);
        shares += share;
        for (int comb = 0; comb < lattice_.antennas; ++comb) {
            const auto [first, size] = combs_[comb];
            frequency_filter_->smooth(values(comb), size, channel);
            for (int at = 0, carrier = first, column = first / lattice_.dx,
                     columns_apart = comb_spacing_ / lattice_.dx;
                 at < size; ++at, carrier += comb_spacing_, column += columns_apart) {
                signal_ += std::norm(channel[at]);
                const int pilot = grid_.find(symbol, carrier, comb);
                if (pilot < 0) continue;
                const Complex error = grid_.values(symbol)[pilot] - channel[at];
                profile.add(column, std::norm(error * grid_.pilots(symbol)[pilot].value) / share);
            }
            values_seen += size;
        }
    }
    signal_ /= values_seen;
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
    const int carriers = grid_.layout().carriers();
    for (int comb = 0; comb < lattice_.antennas; ++comb)
        frequency_filter_->interpolate(values(comb), combs_[comb].first, carriers,
                                       anchor.channels[comb].planes());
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

/// As a share of the noise.
float ChannelEstimator::change_between_anchors() const {
    const int carriers = grid_.layout().carriers(), stride = carriers / pilots_for_noise | 1;
    float sum = 0, count = 0;
    for (int carrier = 0; carrier < carriers; carrier += stride, ++count) {
        for (int antenna = 0; antenna < lattice_.antennas; ++antenna)
            sum += std::norm((after_.channels[antenna].planes()[carrier] -
                              before_.channels[antenna].planes()[carrier]) *
                             weights_[carrier]);
    }
    return sum / count;
}

Complex ChannelEstimator::pilot_error(int symbol, int index, const SymbolView& view) const {
    const Pilot& pilot = grid_.pilots(symbol)[index];
    Complex error = grid_.values(symbol)[index] - view.channel(0, pilot.carrier);
    if (lattice_.antennas == 2)
        error -= view.channel(1, pilot.carrier) * (pilot.inverted ? -1.f : 1.f);
    return error * (pilot.value * weights_[pilot.carrier]);
}

/// An impulse or a burst of interference shows in all pilots of the symbols that it hits.
float ChannelEstimator::relative_noise(int symbol, const SymbolView& view) const {
    const size_t pilots = grid_.pilots(symbol).size(), stride = pilots / pilots_for_noise | 1;
    float sum = 0, count = 0;
    for (size_t index = 0; index < pilots; index += stride, ++count)
        sum += std::norm(pilot_error(symbol, index, view));
    const float ratio = sum / (count * error_share_);
    return std::abs(ratio - 1) > burst_significance / std::sqrt(count)
               ? std::max(ratio, least_relative_noise)
               : 1;
}

SymbolView ChannelEstimator::view(int symbol) {
    const int first = symbol - (symbol - range_.first) % anchor_spacing_,
              last = std::min(first + anchor_spacing_, range_.end - 1);
    if (after_.symbol == first) std::swap(before_, after_);
    if (before_.symbol != first) compute(before_, first);
    if (symbol > first && after_.symbol != last) {
        compute(after_, last);
        anchors_agree_ = change_between_anchors() < negligible_change;
    }
    const float share = symbol > first ? 1.f * (symbol - first) / (last - first) : 0;
    // Reading only the nearer anchor halves what the equaliser needs of the cache.
    const Anchor &from = anchors_agree_ && share > 0.5f ? after_ : before_,
                 &to = anchors_agree_ || !share ? from : after_;
    SymbolView view{};
    for (int antenna = 0; antenna < lattice_.antennas; ++antenna) {
        view.before[antenna] = from.channels[antenna].planes();
        view.after[antenna] = to.channels[antenna].planes();
    }
    view.correction = grid_.phase_error(symbol).inverse(grid_.layout().carriers());
    view.share = anchors_agree_ ? 0 : share;
    view.weights = weights_.data();
    view.weight = 1 / std::sqrt(relative_noise(symbol, view));
    return view;
}

}  // namespace gr::t2mimo
