// How large the next error will be. Its logarithm is a learned sum of the logarithms of many clues.
#pragma once

#include <array>
#include <cmath>

#include "predict/least_squares.hpp"
#include "predict/rough_math.hpp"
#include "predict/tune.hpp"

namespace sigfold::predict {

class Spread {
 public:
  static constexpr int kMaxOutside = 8;

  // `outside` counts the clues that come from other channels and earlier beats. `first` is a guess at the first errors.
  Spread(const Kernels& kernels, int outside, double first, int interval)
      : outside_(outside), fit_(kernels, kOwn + outside, {T(smem, 20000), interval, T(sridge, 10)}) {
    means_.fill(static_cast<float>(first));
  }

  // `move` is how far the prediction is from the last sample, and `doubt` how far the predictors are from each other.
  // Outside clues are ratios to what is usual.
  double estimate(double move, double doubt, const float* outside) {
    const float usual = means_[2];
    float clues[8 + kMaxOutside] = {means_[0] + 0.2f * usual,
                                    means_[1],
                                    usual,
                                    means_[3],
                                    means_[4],
                                    motion_ + usual,
                                    static_cast<float>(move) + 2 * usual,
                                    static_cast<float>(doubt) + 0.5f * usual};
    for (int i = 0; i < 8; ++i) clues[i] = rough_log2(clues[i]);
    const float base = clues[2];
    double* inputs = fit_.inputs();
    for (int i = 0; i < 8; ++i) inputs[i] = clues[i] - base;
    trend_ = inputs[1] - inputs[3];
    const double prior = base + 0.3 + 0.35 * inputs[1] + 0.1 * inputs[0] + 0.1 * inputs[3];
    inputs[2] = 2;
    inputs[8] = rough_log2(1 + 0.5f / usual);  // Errors below a step are mostly rounding.
    inputs[9] = 0.25f * base;
    inputs[10] = rough_log2(last_ + 0.5f * usual) - base;
    for (int i = 0; i < outside_; ++i) inputs[kOwn + i] = rough_log2(outside[i]);
    const double level = bound(prior + bound(fit_.predict(), -6, 6), -5, 33);
    correction_ = level - prior;
    return rough_exp2(level);
  }

  // Whether errors have lately been falling, steady or rising.
  int trend() const { return (trend_ > -T(tr, 0.3)) + (trend_ > T(tr, 0.3)); }

  // One step of Fisher scoring: `slope` is that of the log-likelihood against the log spread.
  void learn(double error, double move, double slope) {
    fit_.learn(correction_ + T(sgain, 0.9) * bound(slope, -1.5, T(sclip, 6)), 1);
    last_ = static_cast<float>(std::abs(error)) + 0.01f;
    for (int i = 0; i < 5; ++i) means_[i] += std::max(kRates[i], haste_) * (last_ - means_[i]);
    if (haste_ > kRates[4]) haste_ /= 1 + 0.5f * haste_;
    motion_ += float(T(mrate, 0.25)) * (static_cast<float>(std::abs(move)) + 0.01f - motion_);
  }

 private:
  static constexpr int kOwn = 11;
  static constexpr float kRates[] = {0.35f, 0.12f, 0.04f, 0.012f, 0.002f};

  int outside_;
  LeastSquares fit_;
  std::array<float, 5> means_;
  float last_ = 0, motion_ = 0;
  float haste_ = 0.7f;  // A floor on the rates, so that the first guess is soon forgotten.
  double correction_ = 0, trend_ = 0;
};

}  // namespace sigfold::predict
