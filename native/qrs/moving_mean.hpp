// The smoothing that every stage of finding and modelling heartbeats uses.
#pragma once

#include <algorithm>
#include <cstddef>

namespace sigfold::qrs {

// Over the odd number of values nearest to `length`, with the ends held. `means` must not overlap `values`.
template <typename Real>
void moving_mean(const Real* values, std::ptrdiff_t count, double length, Real* means) {
  if (count == 0) return;
  const auto half = static_cast<std::ptrdiff_t>(length / 2);
  const double share = 1 / static_cast<double>(2 * half + 1);
  const auto held = [=](std::ptrdiff_t at) -> double { return values[std::clamp<std::ptrdiff_t>(at, 0, count - 1)]; };
  double sum = 0;
  for (std::ptrdiff_t at = -half - 1; at < half; ++at) sum += held(at);
  const auto advance = [&](std::ptrdiff_t at, double entering, double leaving) {
    sum += entering - leaving;
    means[at] = static_cast<Real>(sum * share);
  };
  std::ptrdiff_t at = 0;
  for (; at < std::min(half + 1, count); ++at) advance(at, held(at + half), held(at - half - 1));
  for (; at + half < count; ++at) advance(at, values[at + half], values[at - half - 1]);
  for (; at < count; ++at) advance(at, held(at + half), held(at - half - 1));
}

// `values` less their moving mean.
template <typename Real>
void high_pass(const Real* values, std::ptrdiff_t count, double length, Real* passed) {
  moving_mean(values, count, length, passed);
  for (std::ptrdiff_t at = 0; at < count; ++at) passed[at] = values[at] - passed[at];
}

}  // namespace sigfold::qrs
