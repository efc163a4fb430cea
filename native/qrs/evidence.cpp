#include "qrs/evidence.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "qrs/moving_mean.hpp"

namespace sigfold::qrs {
namespace {

constexpr int kStretch = 64;
constexpr double kSpiky = 1.5;  // The RMS over the mean magnitude, which is 1.25 for Gaussian noise.

struct Octave {
  double power, usual_ratio;
};

// Of the second differences, in about 32 stretches from all along the signal.
Octave highest_octave(const std::vector<float>& values) {
  const std::size_t apart = (kStretch + 2) * (values.size() / 2048 + 1);
  std::vector<double> ratios;
  double total = 0;
  for (std::size_t start = 0; start + kStretch + 2 <= values.size(); start += apart) {
    double energy = 0, magnitude = 0;
    for (const float* at = &values[start]; at < &values[start + kStretch]; ++at) {
      const double bend = at[0] + at[2] - 2 * at[1];
      energy += bend * bend;
      magnitude += std::abs(bend);
    }
    total += energy / kStretch;
    ratios.push_back(std::max(0.0, std::sqrt(energy / kStretch) / (magnitude / kStretch + 1e-30)));  // Never NaN.
  }
  const auto middle = ratios.begin() + ratios.size() / 2;
  std::nth_element(ratios.begin(), middle, ratios.end());
  return {total / static_cast<double>(ratios.size()), *middle};
}

double dot(const double* a, const double* b, std::size_t count) { return std::inner_product(a, a + count, b, 0.0); }

}  // namespace

std::vector<double> spikiness(std::vector<float> values) {
  std::vector<double> found;
  std::vector<float> halved;
  // An octave that holds next to nothing beside those above it does not count. Each halving has a gain of 4.
  for (double above = 0; values.size() >= 2 * (kStretch + 2); above *= 16, values.swap(halved)) {
    const Octave octave = highest_octave(values);
    above += octave.power;
    found.push_back(octave.power > above / 20 ? std::max(octave.usual_ratio - kSpiky, 0.0) : 0);
    halved.resize((values.size() - 1) / 2);
    for (std::size_t i = 0; i < halved.size(); ++i)
      halved[i] = values[2 * i] + values[2 * i + 2] + 2 * values[2 * i + 1];
  }
  return found;
}

std::vector<double> likeness(Leads leads, const Positions& beats, int reach) {
  // Each beat's shape in all the leads: in place, a sample early and a sample late.
  constexpr int kLags = 3;
  const std::size_t size = static_cast<std::size_t>(2 * reach) * leads.count;
  std::vector<double> shapes(beats.size() * kLags * size), sharp(leads.samples);
  const auto shape = [&](std::size_t beat, int lag) { return &shapes[(beat * kLags + lag) * size]; };
  for (int lead = 0; lead < leads.count; ++lead) {
    high_pass(leads[lead], leads.samples, reach, sharp.data());
    const double weight = 1 / std::max(std::sqrt(dot(sharp.data(), sharp.data(), sharp.size())), 1e-30);
    for (std::size_t beat = 0; beat < beats.size(); ++beat) {
      for (int lag = 0; lag < kLags; ++lag) {
        double* const to = shape(beat, lag) + 2 * reach * lead;
        for (int i = 0; i < 2 * reach; ++i)
          to[i] = weight * sharp[std::clamp<std::int64_t>(beats[beat] + lag - 1 - reach + i, 0, leads.samples - 1)];
      }
    }
  }
  for (double* each = shapes.data(); each < shapes.data() + shapes.size(); each += size) {
    const double weight = 1 / std::max(std::sqrt(dot(each, each, size)), 1e-30);
    for (std::size_t i = 0; i < size; ++i) each[i] *= weight;
  }
  std::vector<double> best(beats.size());
  for (std::size_t beat = 1; beat < beats.size(); ++beat) {
    for (std::size_t back = 1; back <= std::min<std::size_t>(beat, 4); ++back) {
      for (int lag = 0; lag < kLags; ++lag)
        best[beat] = std::max(best[beat], dot(shape(beat, 1), shape(beat - back, lag), size));
    }
  }
  return best;
}

}  // namespace sigfold::qrs
