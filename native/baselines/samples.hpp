// The way from integer samples to real numbers and back.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "base/assert.hpp"

namespace sigfold::baselines {

using Samples = std::vector<std::int32_t>;
using Reals = std::vector<double>;

constexpr double kPeak = (1 << 23) - 1;

inline std::size_t round_up(std::size_t count, std::size_t unit) { return (count + unit - 1) / unit * unit; }

inline double nearest(double value) { return std::floor(value + 0.5); }

inline std::int32_t to_sample(double value) {
  return static_cast<std::int32_t>(nearest(std::clamp(value, -kPeak, kPeak)));
}

inline Samples to_samples(const Reals& values, std::size_t count) {
  SIGFOLD_ASSERT(count <= values.size());
  Samples samples(count);
  for (std::size_t i = 0; i < count; ++i) samples[i] = to_sample(values[i]);
  return samples;
}

// The last sample is held up to a whole number of units.
inline Reals padded(const Samples& samples, std::size_t unit) {
  SIGFOLD_ASSERT(!samples.empty());
  Reals values(samples.begin(), samples.end());
  values.resize(round_up(samples.size(), unit), samples.back());
  return values;
}

}  // namespace sigfold::baselines
