// Linear prediction of order 10: finding a predictor, and running it as a synthesis filter.
#pragma once

#include <array>

#include "baselines/samples.hpp"

namespace sigfold::baselines {

constexpr std::size_t kOrder = 10;

using Predictor = std::array<double, kOrder>;  // The weights of the samples before, the latest first.
using Correlation = std::array<double, kOrder + 1>;

// The autocorrelation method, under a Hann window.
class Analysis {
 public:
  explicit Analysis(std::size_t width);

  // Mean products around `centre`, of a signal that is 0 beyond its ends.
  Correlation around(const Reals& signal, std::size_t centre) const;

 private:
  Reals window_;
};

// A coder predicts from decoded samples, so its predictor must suit the signal plus the coding noise.
Correlation with_noise(Correlation correlation, double power);

Predictor levinson(const Correlation& correlation);
double prediction_error(const Correlation& correlation, const Predictor& predictor);

// The all-pole filter. Copy it to try an excitation out.
class Synthesis {
 public:
  double predict(const Predictor& predictor) const {
    double sum = 0;
    for (std::size_t k = kOrder; k-- > 0;) sum += predictor[k] * past_[k];
    return sum;
  }

  // The limit holds a filter that a damaged stream drives, and the flush keeps a dying ring from going subnormal.
  double push(double value) {
    for (std::size_t k = kOrder - 1; k > 0; --k) past_[k] = past_[k - 1];
    return past_[0] = std::abs(value) < kSmallest ? 0 : std::clamp(value, -kLargest, kLargest);
  }

  double run(const Predictor& predictor, double excitation) { return push(predict(predictor) + excitation); }

 private:
  static constexpr double kSmallest = 1.0 / (1 << 30);
  static constexpr double kLargest = 1 << 25;

  std::array<double, kOrder> past_{};
};

template <std::size_t Size>
std::array<double, Size> impulse_response(const Predictor& predictor) {
  Synthesis filter;
  std::array<double, Size> response;
  for (std::size_t n = 0; n < Size; ++n) response[n] = filter.run(predictor, n == 0 ? 1 : 0);
  return response;
}

// What the excitation has to make: the signal, less the filter's ringing.
inline void remove_ringing(Synthesis filter, const Predictor& predictor, const double* signal, double* target,
                           std::size_t count) {
  for (std::size_t n = 0; n < count; ++n) target[n] = signal[n] - filter.run(predictor, 0);
}

}  // namespace sigfold::baselines
