#include "predict/encoder/beat_finder.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace sigfold::predict {
namespace {

constexpr int kPoints = 64;  // Of an outline, which covers about a fifth of the time between beats.
constexpr std::size_t kMaxKinds = 8;
constexpr std::int64_t kShortest = 40, kLongest = 20000;  // The usual time between beats, in samples.

using Outline = std::array<float, kPoints>;

// A channel's slopes, each across 2 * span samples. They are 0 outside it.
struct Slopes {
  const std::int32_t* values;
  std::int64_t samples, span;

  float operator()(std::int64_t t) const {
    return t < span || t >= samples - span ? 0 : static_cast<float>(std::int64_t{values[t + span]} - values[t - span]);
  }
  float steepness(std::int64_t t) const { return std::abs((*this)(t)) + std::abs((*this)(t + span)); }

  Outline outline(std::int64_t centre) const {
    Outline points;
    for (int i = 0; i < kPoints; ++i) points[i] = (*this)(centre + (i - kPoints / 2) * span);
    return points;
  }
};

float product(const Outline& a, const Outline& b) {
  float sums[4] = {};
  for (int i = 0; i < kPoints; i += 4) {
    for (int lane = 0; lane < 4; ++lane) sums[lane] += a[i + lane] * b[i + lane];
  }
  return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

float correlation(const Outline& a, const Outline& b) {
  return product(a, b) / (std::sqrt(product(a, a)) * std::sqrt(product(b, b)) + 1e-9f);
}

struct Contrast {
  float usual, high;
};

Contrast contrast(const Slopes& slopes) {
  std::vector<float> probe(static_cast<std::size_t>(std::min<std::int64_t>(slopes.samples / 8, 2000)));
  const auto size = static_cast<std::int64_t>(probe.size());
  for (std::int64_t i = 0; i < size; ++i) probe[i] = slopes.steepness(i * slopes.samples / size + i * i % 7);
  std::nth_element(probe.begin(), probe.begin() + size / 2, probe.end());
  const float usual = probe[size / 2] + 0.5f;
  std::nth_element(probe.begin() + size / 2, probe.end() - size / 80 - 1, probe.end());
  return {usual, probe[size - size / 80 - 1]};
}

std::vector<std::int64_t> steep_moments(const Slopes& slopes, float threshold) {
  constexpr std::int64_t kStretch = 32;
  std::vector<std::int64_t> steep;
  for (std::int64_t first = 0; first < slopes.samples; first += kStretch) {
    // Most stretches have none, which a loop that suits vectors finds out. Its slopes are rough for huge samples.
    bool any = first < slopes.span || first + kStretch + 2 * slopes.span > slopes.samples;
    if (!any) {
      const std::int32_t* at = slopes.values + first;
      const auto slope = [&](std::int64_t i) {
        return std::abs(static_cast<float>(at[i + slopes.span]) - static_cast<float>(at[i - slopes.span]));
      };
      int count = 0;
      for (std::int64_t i = 0; i < kStretch; ++i) count += slope(i) + slope(i + slopes.span) > threshold;
      any = count > 0 || std::abs(std::int64_t{at[0]}) > 1 << 22;
    }
    for (std::int64_t t = first; any && t < std::min(first + kStretch, slopes.samples); ++t) {
      if (slopes.steepness(t) > threshold) steep.push_back(t);
    }
  }
  return steep;
}

// The gap between steep moments in which the signal spends most of its time.
std::int64_t usual_gap(const std::vector<std::int64_t>& steep) {
  std::vector<std::int64_t> gaps;
  for (std::size_t i = 1; i < steep.size(); ++i) gaps.push_back(steep[i] - steep[i - 1]);
  gaps.erase(std::remove(gaps.begin(), gaps.end(), 1), gaps.end());
  // Short gaps count only by their sum, and there may be very many.
  const auto first_long = std::partition(gaps.begin(), gaps.end(), [](std::int64_t gap) { return gap < kShortest; });
  std::sort(first_long, gaps.end());
  std::int64_t passed = 0;
  for (const std::int64_t gap : gaps) {
    if (2 * (passed += gap) > steep.back() - steep.front()) return gap;
  }
  return 0;
}

// Of steep moments closer than `apart`, keeps the steepest.
std::vector<std::int64_t> peaks_among(const std::vector<std::int64_t>& steep, const Slopes& slopes,
                                      std::int64_t apart) {
  std::vector<std::int64_t> peaks;
  for (const std::int64_t t : steep) {
    if (peaks.empty() || t - peaks.back() >= apart) peaks.push_back(t);
    if (slopes.steepness(t) > slopes.steepness(peaks.back())) peaks.back() = t;
  }
  return peaks;
}

// A chain of like beats.
struct BeatClass {
  Outline mean;
  std::size_t last;
  int count;
};

struct Match {
  std::size_t kind = 0;
  std::int64_t centre = 0;
  float score = -1;
};

Match best_match(const std::vector<BeatClass>& kinds, const Slopes& slopes, std::int64_t peak) {
  Match best;
  const auto consider = [&](std::int64_t centre, std::size_t first, std::size_t end) {
    const Outline outline = slopes.outline(centre);
    const float energy = product(outline, outline);
    for (std::size_t k = first; k < end; ++k) {
      const Outline& mean = kinds[k].mean;
      // A long chain has a cleaner mean than its score shows.
      const float favour = kinds[k].count > 4 ? 0.02f : 0;
      const float score = 2 * product(outline, mean) / (energy + product(mean, mean) + 1e-9f) + favour;
      if (score > best.score) best = {k, centre, score};
    }
  };
  for (int shift = -12; shift <= 12; shift += 2) consider(peak + shift * slopes.span, 0, kinds.size());
  for (std::int64_t stride = 2 * slopes.span; stride > 1 && !kinds.empty();) {
    stride = (stride + 1) / 2;
    const Match around = best;
    for (const int side : {-1, 1}) consider(around.centre + side * stride, around.kind, around.kind + 1);
  }
  return best;
}

// Moves the mean towards the beat at `centre`. Returns the beat's mark, from a parabola through three correlations.
std::int64_t absorb(BeatClass& kind, const Slopes& slopes, std::int64_t centre) {
  const Outline early = slopes.outline(centre - 1), here = slopes.outline(centre), late = slopes.outline(centre + 1);
  const float a = correlation(early, kind.mean), b = correlation(here, kind.mean), c = correlation(late, kind.mean);
  const float offset = 2 * b > a + c ? std::clamp((c - a) / (2 * (2 * b - a - c)), -1.f, 1.f) : 0;
  const float rate = std::max(0.125f, 1.f / static_cast<float>(++kind.count));
  for (int i = 0; i < kPoints; ++i) {
    const float point = here[i] + offset * (late[i] - early[i] + offset * (late[i] - 2 * here[i] + early[i])) / 2;
    kind.mean[i] += rate * (point - kind.mean[i]);
  }
  return kPhases * centre + static_cast<std::int64_t>(std::floor(kPhases * offset + 0.5f));
}

std::int64_t span_for(const Beats& beats) { return std::max<std::int64_t>(1, (beats.lead + 57) / 115); }

// Gives each peak a model among the earlier ones, and gives up when fewer than half of them have one.
bool chain(Beats& beats, const Slopes& slopes, const std::vector<std::int64_t>& peaks) {
  std::vector<BeatClass> kinds;
  std::size_t matched = 0;
  for (const std::int64_t peak : peaks) {
    const std::size_t index = beats.list.size();
    if (index > 2 * matched + 16) return false;
    const auto stale = [&](const BeatClass& kind) { return index - kind.last > kMaxLookBack; };
    kinds.erase(std::remove_if(kinds.begin(), kinds.end(), stale), kinds.end());
    const Match match = best_match(kinds, slopes, peak);
    const bool known = match.score > 0.75;
    const std::int64_t centre = known ? match.centre : peak;
    const std::int64_t earliest = index ? beats.list.back().mark / kPhases + kMinBeat + 1 : 0;
    if (centre - 1 < earliest || centre + 1 >= slopes.samples) continue;
    if (known) {
      BeatClass& kind = kinds[match.kind];
      beats.list.push_back({absorb(kind, slopes, centre), static_cast<int>(index - kind.last)});
      kind.last = index;
      ++matched;
      continue;
    }
    beats.list.push_back({kPhases * peak, 0});
    const auto weaker = [](const BeatClass& a, const BeatClass& b) {
      return std::pair(std::min(a.count, 3), a.last) < std::pair(std::min(b.count, 3), b.last);
    };
    if (kinds.size() == kMaxKinds) kinds.erase(std::min_element(kinds.begin(), kinds.end(), weaker));
    kinds.push_back({slopes.outline(peak), index, 1});
  }
  return matched >= 4 && 2 * matched > beats.list.size();
}

}  // namespace

Beats find_beats(const std::int32_t* values, std::int64_t samples) {
  if (samples < 16 * kShortest) return {};
  Slopes slopes{values, samples, 0};
  Contrast sharpest{1, 0};
  for (const std::int64_t span : {1, 3, 10}) {
    const Contrast found = contrast({values, samples, span});
    if (found.high * sharpest.usual <= sharpest.high * found.usual) continue;
    sharpest = found;
    slopes.span = span;
  }
  if (sharpest.high < 4 * sharpest.usual) return {};

  const float threshold = sharpest.usual + 0.5f * (sharpest.high - sharpest.usual);
  const std::vector<std::int64_t> steep = steep_moments(slopes, threshold);
  const std::int64_t gap = usual_gap(steep);
  if (gap < kShortest || gap > kLongest) return {};

  Beats beats{gap * 42 / 100, {}};
  const std::vector<std::int64_t> peaks = peaks_among(steep, slopes, gap * 35 / 100);
  return chain(beats, {values, samples, span_for(beats)}, peaks) ? beats : Beats{};
}

double beat_correlation(const Beats& beats, const std::int32_t* values, std::int64_t samples) {
  const Slopes slopes{values, samples, span_for(beats)};
  double total = 0, count = 1e-9;
  for (std::size_t i = 0; i < beats.list.size(); i += beats.list.size() / 64 + 1, ++count) {
    const Beat &beat = beats.list[i], &model = beats.list[i - beat.back];
    const std::int64_t centre = beat.mark / kPhases, delay = (beat.mark - model.mark + kPhases / 2) / kPhases;
    if (beat.back) total += correlation(slopes.outline(centre), slopes.outline(centre - delay));
  }
  return total / count;
}

}  // namespace sigfold::predict
