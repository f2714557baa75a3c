// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/gap_search.h"

#include <map>

namespace gr::t2mimo {

namespace {

/// The symbols that are read after a gap. The frame-level sequence of clause 9.2.2.2 is random, so
/// their signs and pattern leave one wrong place in some thousands.
constexpr int symbols_read = 12;
/// Correlating so many samples of guard interval leaves noise of 0.03, and the peak must stand
/// four times as high.
constexpr int correlated_samples = 1024;
constexpr double guard_significance = 4;
/// In noise, n times the squared coherence of n pilots is 1 on average. A dozen of these exceed
/// that by this much about once in a million times.
constexpr double least_pilot_significance = 22;
/// A place must explain this share of the evidence. One wrong sign costs 2 and one wrong pattern
/// about a half, so places whose scores lie closer than `tie` are equally good.
constexpr double least_agreement = 0.7, tie = 0.4;
/// The share of the pilots' power in the peak of their delay; chance gives 20 pilots about 0.2.
constexpr double least_delay_peak = 0.25;
constexpr int symbols_for_delay = 4;
/// The power on a pattern's pilots must stand so many deviations above that of data cells.
constexpr float least_boost = 4;
/// The inverse of less would overflow.
constexpr float least_energy = 1e-36;

using PatternMatches = std::map<const CarrierMap*, float>;

/// By how many deviations the power on each of a frame's pilot patterns exceeds a symbol's mean.
PatternMatches pattern_matches(const FrameLayout& layout, Span<const PackedComplex> carriers) {
    float mean = 1e-30;
    for (const Complex value : carriers) mean += std::norm(value) / carriers.size();
    PatternMatches matches;
    for (const Symbol& symbol : layout.symbols()) {
        if (matches.count(symbol.map)) continue;
        float excess = 0;
        for (const Pilot& pilot : symbol.map->pilots)
            excess += std::norm(Complex(carriers[pilot.carrier])) / mean - 1;
        matches[symbol.map] = excess / std::sqrt(1.f * symbol.map->pilots.size());
    }
    return matches;
}

}  // namespace

GapSearch::GapSearch(const SampleStore& store, const FrameLayout& layout, int fft, int guard)
    : store_(store), layout_(layout), fft_(fft), guard_(guard) {}

void GapSearch::set_reference(const PilotGrid& grid, int symbol) {
    reference_.assign(2 * layout_.carriers(), 0);
    const Complex* value = grid.values(symbol);
    for (const Pilot& pilot : grid.pilots(symbol))
        reference_[2 * pilot.carrier + pilot.inverted] = *value++;
}

/// Where the first guard interval starts, from a quarter of a symbol before `expected` on.
std::optional<double> GapSearch::symbol_start(const Timing& timing, double expected) const {
    const int length = fft_ + guard_, lag = std::lround(fft_ * timing.step);
    const int symbols = std::clamp(correlated_samples / guard_, 3, symbols_read);
    const int64_t first = std::llround(expected) - length / 4;
    std::vector<Complex> products(length), early(length);
    for (int symbol = 0; symbol < symbols; ++symbol) {
        const int64_t at = first + std::llround(symbol * length * timing.step);
        std::copy_n(store_.read(at, length), length, early.begin());
        const Complex* const late = store_.read(at + lag, length);
        // Each symbol counts alike, so that loud samples before a gain step do not decide.
        const float energy = std::max(correlate(late, late, length).real(),
                                      correlate(early.data(), early.data(), length).real());
        const float weight = energy > least_energy ? 1 / energy : 0;
        for (int index = 0; index < length; ++index)
            products[index] += late[index] * std::conj(early[index]) * weight;
    }
    std::complex<double> sum;
    for (int index = 0; index < guard_; ++index) sum += products[index];
    double peak = 0;
    int offset = 0;
    for (int index = 0; index < length; ++index) {
        if (std::norm(sum) > peak) peak = std::norm(sum), offset = index;
        sum += products[(index + guard_) % length] - products[index];
    }
    const double coherence = std::sqrt(peak) / (1. * symbols * guard_ / length);
    if (!(coherence > guard_significance / std::sqrt(symbols * guard_))) return std::nullopt;
    // The peak is that of the strongest path.
    const auto strongest = std::max_element(timing.paths.begin(), timing.paths.end(),
                                            [](Path a, Path b) { return a.power < b.power; });
    return first + offset - (timing.paths.empty() ? 0 : strongest->delay);
}

void GapSearch::read_symbols(const Timing& timing, float gain, int first_sample) {
    SymbolReader reader(store_, fft_, guard_);
    symbols_.resize(symbols_read, Buffer<PackedComplex>(layout_.carriers()));
    for (int index = 0; index < symbols_read; ++index)
        reader.read(timing, first_sample + index * (fft_ + guard_), gain, symbols_[index]);
}

/// For each symbol read, the real part of its continual pilots' coherence with the symbol before.
/// They end where the signal breaks again, and are empty unless they stand out from noise.
std::vector<float> GapSearch::pilot_correlations(const PilotGrid& grid, int earliest) const {
    const bool p2_alone = layout_.group_of(earliest).subframe < 0;
    const SymbolGroup& group = p2_alone ? layout_.groups().back() : layout_.group_of(earliest);
    const std::vector<Pilot> continual =
        grid.continual_pilots({group.first, group.first + group.count}).second;

    // The first symbol may hold the gap itself, and does not count.
    std::vector<float> correlations(2);
    double significance = 0;
    for (float highest = 0; correlations.size() < symbols_.size();) {
        const auto &now = symbols_[correlations.size()],
                   &before = symbols_[correlations.size() - 1];
        Complex product;
        float energy = 1e-30;
        for (const Pilot& pilot : continual) {
            const Complex a = now[pilot.carrier], b = before[pilot.carrier];
            product += a * std::conj(b);
            energy += (std::norm(a) + std::norm(b)) / 2;
        }
        const float coherence = std::abs(product) / energy;
        highest = std::max(highest, coherence);
        if (coherence < highest / 2) break;
        correlations.push_back(product.real() / energy);
        significance += continual.size() * coherence * coherence - 1;
    }
    return significance > least_pilot_significance ? correlations : std::vector<float>();
}

/// The numbers that the first symbol read may have, within a frame from `earliest` on.
std::vector<int> GapSearch::likely_symbols(Span<const float> correlations, int earliest) const {
    const int count = layout_.symbols().size();
    // Two antennas' pilots may cancel in every other symbol and are then twice as strong in the
    // rest, so all symbols share one scale.
    const int read = correlations.size() - 1;
    std::vector<PatternMatches> matches(read + 1);
    double evidence = 0, boost = 0;
    for (int index = 1; index <= read; ++index) {
        matches[index] = pattern_matches(layout_, symbols_[index]);
        float best = 0;
        for (const auto& [map, match] : matches[index]) best = std::max(best, match);
        boost += best / read;
        evidence += std::abs(correlations[index]);
    }
    const double weight = boost > least_boost ? 1 / boost : 0;
    evidence += weight * boost * read;

    std::vector<double> scores(count);
    for (int place = 0; place < count; ++place) {
        for (size_t index = 1; index < correlations.size(); ++index) {
            const Symbol &now = symbol_at(earliest + place + index),
                         &before = symbol_at(earliest + place + index - 1);
            scores[place] += weight * matches[index][now.map] +
                             now.pilot_sign * before.pilot_sign * correlations[index];
        }
    }
    const double best = *std::max_element(scores.begin(), scores.end());
    std::vector<int> likely;
    for (int place = 0; place < count && best > least_agreement * evidence; ++place) {
        if (scores[place] > best - tie) likely.push_back(earliest + place);
    }
    return likely;
}

/// The samples by which the symbols lie later than where they were read.
std::optional<double> GapSearch::delay_against_reference(int first_symbol, int reach) const {
    if (!has_reference()) return std::nullopt;
    Buffer<Complex> products(fft_), response(fft_);
    std::vector<float> powers(fft_);
    double coherent = 0;
    for (int index = 1; index <= symbols_for_delay; ++index) {
        std::fill(products.begin(), products.end(), 0);
        double sum = 0;
        for (const Pilot& pilot : symbol_at(first_symbol + index).map->pilots) {
            products[pilot.carrier] = Complex(symbols_[index][pilot.carrier]) * pilot.value *
                                      std::conj(reference_[2 * pilot.carrier + pilot.inverted]);
            sum += std::abs(products[pilot.carrier]);
        }
        Fft(fft_, Fft::inverse)(products.data(), response.data());
        for (int delay = 0; delay < fft_; ++delay) powers[delay] += std::norm(response[delay]);
        coherent += sum * sum;
    }
    // Most pilots are evenly spaced, so further out the peak repeats.
    const auto at = [&](int delay) { return std::sqrt(powers[delay & (fft_ - 1)]); };
    int best = 0;
    for (int delay = -reach; delay <= reach; ++delay) {
        if (at(delay) > at(best)) best = delay;
    }
    if (!(at(best) * at(best) > least_delay_peak * coherent)) return std::nullopt;
    const double before = at(best - 1), after = at(best + 1);
    return best + (after - before) / (2 * (2 * at(best) - before - after) + 1e-30);
}

std::optional<GapSearch::Result> GapSearch::find(const PilotGrid& grid, const Timing& timing,
                                                 float gain, int symbol, const NextFrame& next) {
    const int count = layout_.symbols().size(), first_sample = symbol_at(symbol).first_sample;
    const double expected = timing.position(first_sample);
    const std::optional<double> found = symbol_start(timing, expected);
    if (!found) return std::nullopt;
    // The guard intervals' correlation is a triangle for each path, as wide as two of them.
    const double precision = guard_ / 4. + std::fmax(0, timing.delay_spread());

    Timing moved = timing;
    moved.start += *found - expected;
    read_symbols(moved, gain, first_sample);
    const std::vector<float> correlations = pilot_correlations(grid, symbol);
    if (correlations.empty()) return std::nullopt;
    const std::vector<int> likely = likely_symbols(correlations, symbol);
    const auto untold =
        std::abs(*found - expected) > precision ? std::optional(Result{-1, 0}) : std::nullopt;
    if (likely.empty()) return untold;

    // If a P1 lies among the symbols read, it is those after it that were found.
    const auto gap_if = [&](int first_read) {
        const int frames = (first_read + correlations.size() - 1) / count,
                  resumes_at = std::max(first_read, frames * count);
        const double samples =
            timing.position(symbol_at(resumes_at).first_sample + frames * next.distance -
                            (resumes_at - first_read) * (fft_ + guard_)) -
            *found;
        const bool wraps = samples > next.distance * timing.step - precision;
        return Result{resumes_at - wraps * count, samples - wraps * next.distance * timing.step};
    };
    const auto confirmed = std::find_if(likely.begin(), likely.end(), [&](int first_read) {
        const auto [resumes_at, samples] = gap_if(first_read);
        return likely.size() > 1 &&
               next.has_p1(timing.position((resumes_at / count + 1) * next.distance) - samples);
    });
    // The P1 after a gap of under two symbols has not come in yet, so it cannot confirm that.
    if (likely.size() > 1 && confirmed == likely.end() && likely.front() > symbol + 1)
        return untold;
    const int first_read = confirmed == likely.end() ? likely.front() : *confirmed;
    const std::optional<double> delay = delay_against_reference(first_read, precision);
    Result gap = gap_if(first_read);
    gap.samples -= delay.value_or(0);
    if (std::abs(gap.samples) < (delay ? 0.5 : precision) || gap.resumes_at < symbol)
        return std::nullopt;
    return gap;
}

}  // namespace gr::t2mimo
