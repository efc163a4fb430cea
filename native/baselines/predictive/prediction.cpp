#include "baselines/predictive/prediction.hpp"

#include "base/portable_math.hpp"

namespace sigfold::baselines {

Analysis::Analysis(std::size_t width) : window_(width) {
  const auto size = static_cast<double>(width);
  for (std::size_t n = 0; n < width; ++n) {
    const double sine = portable::sin_pi((static_cast<double>(n) + 0.5) / size);
    window_[n] = sine * sine / std::sqrt(0.375 * size);
  }
}

Correlation Analysis::around(const Reals& signal, std::size_t centre) const {
  const std::size_t width = window_.size();
  Reals seen(width + kOrder);
  for (std::size_t n = 0; n < width; ++n) {
    if (centre + n >= width / 2 && centre + n - width / 2 < signal.size()) {
      seen[n] = window_[n] * signal[centre + n - width / 2];
    }
  }
  Correlation sums{};
  for (std::size_t n = 0; n < width; ++n) {
    for (std::size_t lag = 0; lag <= kOrder; ++lag) sums[lag] += seen[n] * seen[n + lag];
  }
  return sums;
}

Correlation with_noise(Correlation correlation, double power) {
  // A floor at -70 dB keeps the recursion well conditioned on a pure tone, and the last term keeps it so on silence.
  correlation[0] += power + 1e-7 * correlation[0] + 1e-6;
  return correlation;
}

Predictor levinson(const Correlation& correlation) {
  Predictor predictor{};
  double error = correlation[0];
  for (std::size_t order = 0; order < kOrder; ++order) {
    double sum = correlation[order + 1];
    for (std::size_t k = 0; k < order; ++k) sum -= predictor[k] * correlation[order - k];
    const double reflection = sum / error;
    const Predictor before = predictor;
    for (std::size_t k = 0; k < order; ++k) predictor[k] -= reflection * before[order - 1 - k];
    predictor[order] = reflection;
    error *= 1 - reflection * reflection;
  }
  return predictor;
}

double prediction_error(const Correlation& correlation, const Predictor& predictor) {
  double error = correlation[0];
  for (std::size_t i = 0; i < kOrder; ++i) {
    double sum = predictor[i] * correlation[0] / 2 - correlation[i + 1];
    for (std::size_t j = 0; j < i; ++j) sum += predictor[j] * correlation[i - j];
    error += 2 * predictor[i] * sum;
  }
  return error;
}

}  // namespace sigfold::baselines
