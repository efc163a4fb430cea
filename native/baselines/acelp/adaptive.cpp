#include "baselines/acelp/adaptive.hpp"

#include "base/portable_math.hpp"

namespace sigfold::baselines {
namespace {

constexpr int kShortest = 20;
constexpr int kWholeDelays = 128;
constexpr int kShortList = 8;
constexpr int kPitchGainBits = 4;
constexpr double kPitchGainStep = 0.08;
constexpr std::size_t kTaps = 8;
constexpr double kLargest = 1 << 30;  // Gains above 1 could make the excitation of a damaged stream grow without end.

// A sinc under a Hann window, for delays of 1, 2 and 3 quarters of a sample.
const std::array<double, kTaps>& interpolator(int quarters) {
  static const auto table = [] {
    std::array<std::array<double, kTaps>, 3> taps{};
    for (std::size_t row = 0; row < taps.size(); ++row) {
      for (std::size_t k = 0; k < kTaps; ++k) {
        const double time = static_cast<double>(k) - 4 + static_cast<double>(row + 1) / 4;
        taps[row][k] = portable::sin_pi(time) / (portable::kPi * time) * (0.5 + 0.5 * portable::cos_pi(time / 4));
      }
    }
    return taps;
  }();
  return table[static_cast<std::size_t>(quarters - 1)];
}

}  // namespace

int AdaptiveCodebook::first_delay() const {
  return relative_ ? std::clamp(delay_ - 32, 0, kWholeDelays * per_sample_ - 64) : 0;
}

// A delay shorter than the subframe reads what it has just made.
Vector AdaptiveCodebook::delayed(int delay) const {
  const auto whole = static_cast<std::size_t>(kShortest + delay / per_sample_);
  const int quarters = delay % per_sample_ * (4 / per_sample_);
  Vector vector;
  if (quarters == 0) {
    for (std::size_t n = 0; n < kSubframe; ++n) vector[n] = n < whole ? past_[kPast + n - whole] : vector[n - whole];
    return vector;
  }
  std::array<double, kPast + kSubframe> line;
  std::copy(past_.begin(), past_.end(), line.begin());
  const auto& taps = interpolator(quarters);
  for (std::size_t n = kPast; n < line.size(); ++n) {
    double sum = 0;
    for (std::size_t k = 0; k < kTaps; ++k) sum += taps[k] * line[n - whole - kTaps / 2 + k];
    vector[n - kPast] = line[n] = sum;
  }
  return vector;
}

Vector AdaptiveCodebook::accept(int delay, int gain) {
  delay_ = delay;
  Vector vector = delayed(delay);
  for (double& value : vector) value *= gain * kPitchGainStep;
  return vector;
}

Vector AdaptiveCodebook::write(BitWriter& out, const Criterion& criterion) {
  constexpr double kTopGain = (1 << kPitchGainBits) - 1;
  const int first = first_delay(), end = first + (1 << delay_bits());
  int best = first, best_gain = 0;
  double most = 0;
  const auto consider = [&](int delay) {
    const Vector vector = delayed(delay);
    const double match = dot(vector, criterion.matches());
    if (match <= 0) return;
    const double energy = dot(vector, criterion.weighted(vector)) + 1e-12;
    const double code = nearest(std::clamp(match / energy / kPitchGainStep, 0.0, kTopGain));
    const double gain = code * kPitchGainStep, saved = gain * (2 * match - gain * energy);
    if (saved > most) most = saved, best = delay, best_gain = static_cast<int>(code);
  };
  // Whole delays are ranked by a criterion that leaves the filter's colour out, and only the best are judged in full.
  std::vector<std::pair<double, int>> ranked;
  for (int delay = first; delay < end; ++delay) {
    if (delay % per_sample_ != 0) continue;
    const Vector vector = delayed(delay);
    ranked.emplace_back(-dot(vector, criterion.matches()) / std::sqrt(dot(vector, vector) + 1e-12), delay);
  }
  std::partial_sort(ranked.begin(), ranked.begin() + kShortList, ranked.end());
  for (int i = 0; i < kShortList; ++i) consider(ranked[static_cast<std::size_t>(i)].second);
  const int whole = best;
  for (int delay = std::max(first, whole - per_sample_ + 1); delay < std::min(end, whole + per_sample_); ++delay) {
    consider(delay);
  }
  out.put_int(best - first, delay_bits());
  out.put_int(best_gain, kPitchGainBits);
  return accept(best, best_gain);
}

Vector AdaptiveCodebook::read(BitReader& in) {
  const int delay = first_delay() + in.get_int(delay_bits());
  return accept(delay, in.get_int(kPitchGainBits));
}

void AdaptiveCodebook::remember(const Vector& excitation) {
  std::copy(past_.begin() + kSubframe, past_.end(), past_.begin());
  for (std::size_t n = 0; n < kSubframe; ++n) {
    past_[kPast - kSubframe + n] = std::clamp(excitation[n], -kLargest, kLargest);
  }
  relative_ = !relative_;
}

}  // namespace sigfold::baselines
