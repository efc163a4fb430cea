#include "qrs/detector.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "qrs/moving_mean.hpp"

namespace sigfold::qrs {
namespace {

using Values = std::vector<double>;

constexpr double kRefractory = 0.2;   // Seconds. No heart beats twice in this time.
constexpr double kTWaveReach = 0.36;  // Seconds after a beat.
constexpr double kStretch = 1.5;      // Seconds, which nearly always hold a beat.
constexpr double kStrong = 0.3;       // Of the level: the first threshold, and that of the search back.
constexpr double kFaint = 0.12;
constexpr double kLongInterval = 1.5;  // In usual ones.

struct Peak {
  std::int64_t at;
  double strength;  // Its height over the level around it.
};

// The summed power of the leads from about 8 to 20 Hz, where a complex stands out most from T waves, drift and muscle.
Values band_power(Leads leads, double rate) {
  const auto count = leads.samples;
  Values total(count), band(count), smooth(count);
  for (int lead = 0; lead < leads.count; ++lead) {
    for (std::int64_t i = 0; i < count; ++i) smooth[i] = leads[lead][i] - leads[lead][0];
    moving_mean(smooth.data(), count, 0.025 * rate, band.data());
    moving_mean(band.data(), count, 0.025 * rate, smooth.data());
    high_pass(smooth.data(), count, std::max(0.075 * rate, 3.0), band.data());
    const double energy = leads.count > 1 ? std::inner_product(band.begin(), band.end(), band.begin(), 0.0) : 0;
    const double weight = leads.count > 1 ? 1 / std::max(energy / static_cast<double>(count), 1e-30) : 1;
    for (std::int64_t i = 0; i < count; ++i) total[i] += band[i] * band[i] * weight;
  }
  return total;
}

double median(Values& values) {
  const auto middle = values.begin() + values.size() / 2;
  std::nth_element(values.begin(), middle, values.end());
  return values.size() % 2 ? *middle : (*middle + *std::max_element(values.begin(), middle)) / 2;
}

// The ends are mirrored.
Values running_median(const Values& values, std::int64_t half) {
  const auto last = static_cast<std::int64_t>(values.size()) - 1;
  half = std::min(half, last);
  Values medians(values.size()), near(2 * half + 1);
  for (std::int64_t at = 0; at <= last; ++at) {
    for (std::int64_t i = -half; i <= half; ++i) near[half + i] = values[last - std::abs(last - std::abs(at + i))];
    medians[at] = median(near);
  }
  return medians;
}

// How high the beats are in each stretch.
Values levels_of(const Values& envelope, std::size_t stretch) {
  Values tops((envelope.size() + stretch - 1) / stretch);
  for (std::size_t i = 0; i < tops.size(); ++i) {
    const double* const first = &envelope[i * stretch];
    tops[i] = *std::max_element(first, first + std::min(stretch, envelope.size() - i * stretch));
  }
  Values levels = running_median(tops, 3);
  const double highest = *std::max_element(tops.begin(), tops.end());
  const double least = std::max({median(tops) / 8, highest * 1e-6, 1e-30});
  for (double& level : levels) level = std::max(level, least);
  return levels;
}

// The maxima that have no higher one within the refractory time.
std::vector<Peak> find_peaks(const Values& envelope, double rate) {
  Positions maxima(envelope.size() / 2 + 1);
  std::size_t count = 0;
  for (std::size_t i = 1; i + 1 < envelope.size(); ++i) {
    maxima[count] = static_cast<std::int64_t>(i);
    count += int{envelope[i] > envelope[i - 1]} & int{envelope[i] >= envelope[i + 1]};  // With no branch.
  }
  const double stretch = std::max(1.0, std::nearbyint(kStretch * rate));
  const Values levels = levels_of(envelope, static_cast<std::size_t>(stretch));
  const auto level_at = [&](std::int64_t at) {
    const double place = std::max((static_cast<double>(at) - kStretch / 2 * rate) / stretch, 0.0);
    const auto left = static_cast<std::size_t>(place), right = std::min(left + 1, levels.size() - 1);
    return levels[left] + (levels[right] - levels[left]) * (place - static_cast<double>(left));
  };
  const auto close = [&](std::size_t a, std::size_t b) {
    return static_cast<double>(maxima[b] - maxima[a]) < kRefractory * rate;
  };
  std::vector<Peak> peaks;
  for (std::size_t i = 0; i < count; ++i) {
    const double height = envelope[maxima[i]];
    bool highest = true;
    for (std::size_t j = i; highest && j-- > 0 && close(j, i);) highest = height > envelope[maxima[j]];
    for (std::size_t j = i; highest && ++j < count && close(i, j);) highest = height >= envelope[maxima[j]];
    if (highest) peaks.push_back({maxima[i], height / level_at(maxima[i])});
  }
  return peaks;
}

double interval(const Peak& first, const Peak& second) { return static_cast<double>(second.at - first.at); }

// The running median of the intervals that follow each beat but the last.
Values usual_intervals(const std::vector<const Peak*>& beats) {
  Values intervals;
  for (std::size_t i = 1; i < beats.size(); ++i) intervals.push_back(interval(*beats[i - 1], *beats[i]));
  return running_median(intervals, 6);
}

std::vector<const Peak*> strong_peaks(const std::vector<Peak>& peaks, double rate) {
  std::vector<const Peak*> beats;
  const Peak* last = nullptr;
  for (const Peak& peak : peaks) {
    if (!(peak.strength > kStrong)) continue;
    const bool t_wave = last && interval(*last, peak) < kTWaveReach * rate && peak.strength < last->strength / 2;
    if (!t_wave) beats.push_back(&peak);
    last = &peak;
  }
  return beats;
}

// A weak peak that splits an ordinary interval is noise.
std::vector<const Peak*> without_noise(const std::vector<const Peak*>& beats) {
  const Values usual = usual_intervals(beats);
  std::vector<const Peak*> kept{beats.front()};
  for (std::size_t i = 1; i + 1 < beats.size(); ++i) {
    const Peak &before = *beats[i - 1], &after = *beats[i + 1];
    const bool weak = beats[i]->strength < 0.75 * std::min(before.strength, after.strength);
    if (!weak || interval(before, after) >= 1.3 * usual[i]) kept.push_back(beats[i]);
  }
  kept.push_back(beats.back());
  return kept;
}

// Long intervals are searched again, with a lower threshold.
std::vector<const Peak*> with_faint(const std::vector<const Peak*>& beats, double rate) {
  const Values usual = usual_intervals(beats);
  std::vector<const Peak*> all{beats.front()}, ahead;
  for (std::size_t i = 0; i < usual.size(); ++i) {
    const double margin = std::max(0.25 * rate, 0.45 * usual[i]);
    for (ahead = {beats[i + 1]}; !ahead.empty();) {
      const Peak *const first = all.back(), *const last = ahead.back(), *found = nullptr;
      for (const Peak* peak = first + 1; peak < last && interval(*first, *last) > kLongInterval * usual[i]; ++peak) {
        const bool inside = interval(*first, *peak) > margin && interval(*peak, *last) > margin;
        if (inside && peak->strength > (found ? found->strength : kFaint)) found = peak;
      }
      if (found) {
        ahead.push_back(found);
      } else {
        all.push_back(last);
        ahead.pop_back();
      }
    }
  }
  return all;
}

}  // namespace

Positions detect(Leads leads, double rate) {
  if (leads.samples == 0) return {};
  const Values power = band_power(leads, rate);
  Values envelope(power.size());
  moving_mean(power.data(), leads.samples, 0.09 * rate, envelope.data());
  // A NaN, from samples whose squares overflow, becomes 0.
  for (double& value : envelope) value = std::sqrt(std::max(0.0, value));

  const std::vector<Peak> peaks = find_peaks(envelope, rate);
  std::vector<const Peak*> beats = strong_peaks(peaks, rate);
  if (beats.size() >= 4) beats = with_faint(without_noise(beats), rate);

  const auto reach = static_cast<std::int64_t>(std::max(1.0, std::nearbyint(0.06 * rate)));
  Positions positions;
  for (const Peak* beat : beats) {
    const auto first = power.begin() + std::max<std::int64_t>(beat->at - reach, 0);
    const auto end = power.begin() + std::min(beat->at + reach + 1, leads.samples);
    positions.push_back(std::max_element(first, end) - power.begin());
  }
  return positions;
}

}  // namespace sigfold::qrs
