// How large the next error will be. Its logarithm is a learned sum of the logarithms of many features.
#pragma once

#include <array>
#include <cmath>

#include "predict/format/least_squares.hpp"
#include "predict/format/rough_math.hpp"

namespace sigfold::predict {

class Spread {
 public:
  static constexpr int kMaxOutside = 8;
  using Outside = std::array<float, kMaxOutside>;

  // `outside` counts the features that come from other channels and earlier beats. `first` is a guess at the first
  // errors.
  Spread(const Kernels& kernels, int outside, double first)
      : outside_(outside), fit_(kernels, kOwn + outside, {2048, 64, 20}) {
    means_.fill(static_cast<float>(first));
    slowest_ = means_[0];
  }

  // `move` is how far the prediction is from the last sample, and `doubt` how far the predictors are from each other.
  // Outside features are ratios to what is usual.
  double estimate(double move, double doubt, const Outside& outside) {
    const float usual = means_[2];
    const float base = rough_log2(usual);
    const auto relative = [base](float size) { return rough_log2(size) - base; };
    double* inputs = fit_.inputs();
    inputs[0] = relative(means_[0] + 0.2f * usual);
    inputs[1] = relative(means_[1]);
    inputs[2] = 2;  // A constant.
    inputs[3] = relative(means_[3]);
    inputs[4] = relative(slowest_);
    inputs[5] = relative(motion_ + usual);
    inputs[6] = relative(static_cast<float>(move) + 2 * usual);
    inputs[7] = relative(static_cast<float>(doubt) + 0.5f * usual);
    inputs[8] = relative(usual + 0.5f);  // Errors below a step are mostly rounding.
    inputs[9] = relative(last_ + 0.5f * usual);
    inputs[10] = 0.25f * base;
    for (int i = 0; i < outside_; ++i) inputs[kOwn + i] = rough_log2(outside[i]);
    trend_ = inputs[1] - inputs[3];
    const double prior = base + 0.3 + 0.35 * inputs[1] + 0.1 * inputs[0] + 0.1 * inputs[3];
    const double level = bound(prior + bound(fit_.predict(), -6, 6), -5, 33);
    correction_ = level - prior;
    return rough_exp2(level);
  }

  // Whether errors have lately been falling, steady or rising.
  int trend() const { return (trend_ > -0.3) + (trend_ > 0.3); }

  // One step of Fisher scoring: `slope` is that of the log-likelihood against the log spread.
  void learn(double slope) { fit_.learn(correction_ + 0.75 * bound(slope, -1.5, 6), 1); }

  void observe(double error, double move) {
    const float size = last_ = static_cast<float>(std::abs(error)) + 0.01f, least_rate = least_rate_;
    for (int i = 0; i < 4; ++i) means_[i] += std::max(kRates[i], least_rate) * (size - means_[i]);
    const float slow = std::max(kSlowest, least_rate);
    slowest_ += slow * (size - slowest_);
    motion_ += 0.25f * (static_cast<float>(std::abs(move)) + 0.01f - motion_);

    if (least_rate > kSlowest) least_rate_ = least_rate / (1 + 0.5f * least_rate);
  }

 private:
  static constexpr int kOwn = 11;
  static constexpr float kRates[] = {0.35f, 0.12f, 0.04f, 0.012f}, kSlowest = 0.002f;

  int outside_;
  LeastSquares fit_;
  std::array<float, 4> means_;
  float slowest_, last_ = 0, motion_ = 0;
  float least_rate_ = 0.7f;  // A floor on the rates, so that the first guess is soon forgotten.
  double correction_ = 0, trend_ = 0;
};

}  // namespace sigfold::predict
