// The algebra of analysis by synthesis, on subframes of 40 samples. H is the synthesis filter as a matrix.
#pragma once

#include "baselines/predictive/prediction.hpp"

namespace sigfold::baselines {

constexpr std::size_t kSubframe = 40;

using Vector = std::array<double, kSubframe>;
using Gram = std::array<Vector, kSubframe>;

inline double dot(const Vector& a, const Vector& b) {
  double sum = 0;
  for (std::size_t n = 0; n < kSubframe; ++n) sum += a[n] * b[n];
  return sum;
}

inline void add_scaled(Vector& sum, double gain, const Vector& term) {
  for (std::size_t n = 0; n < kSubframe; ++n) sum[n] += gain * term[n];
}

// H' x: how well a pulse at each place matches the target.
inline Vector matches_of(const Vector& response, const Vector& target) {
  Vector out{};
  for (std::size_t lag = 0; lag < kSubframe; ++lag) {
    for (std::size_t i = 0; i + lag < kSubframe; ++i) out[i] += response[lag] * target[i + lag];
  }
  return out;
}

// H' H.
inline Gram gram_of(const Vector& response) {
  Gram gram;
  for (std::size_t lag = 0; lag < kSubframe; ++lag) {
    double sum = 0;
    for (std::size_t n = 0; n + lag < kSubframe; ++n) {
      const std::size_t later = kSubframe - 1 - n;
      gram[later][later - lag] = gram[later - lag][later] = sum += response[n] * response[n + lag];
    }
  }
  return gram;
}

}  // namespace sigfold::baselines
