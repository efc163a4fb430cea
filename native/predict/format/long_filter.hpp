// A long normalised LMS filter over the errors of least squares. It finds what a short filter cannot: sharp band edges,
// mains hum and other periodic interference. Its input is nearly white, so it converges quickly.
#pragma once

#include <algorithm>
#include <vector>

#include "predict/format/kernels.hpp"
#include "predict/format/rough_math.hpp"

namespace sigfold::predict {

class LongFilter {
 public:
  LongFilter(const Kernels& kernels, int taps, double rate)
      : kernels_(kernels), taps_(taps), rate_(rate), weights_(taps), history_(taps + kSlack + 1) {}

  double prediction() const { return prediction_; }

  void learn(double error, double spread) {
    const double miss = bound(error - prediction_, -3 * spread, 3 * spread);
    const double gain = rate_ * miss / (energy_ + taps_ * (spread * spread + 0.1));
    if (newest_ == 0) {
      std::copy_backward(history_.begin(), history_.begin() + taps_, history_.end() - 1);
      newest_ = kSlack;
    }
    float* history = &history_[--newest_];
    history[0] = std::abs(error) > 1e-3 ? static_cast<float>(error) : 0;
    energy_ = std::max(0.0, energy_ + (double{history[0]} * history[0] - double{history[taps_]} * history[taps_]));
    const float step = std::abs(gain) > 1e-25 ? static_cast<float>(gain) : 0;
    prediction_ = bound(kernels_.adapt(weights_.data(), history, step, taps_), -1e10, 1e10);
  }

 private:
  static constexpr int kSlack = 1024;  // The history slides down a buffer, and is moved back up this seldom.

  const Kernels& kernels_;
  int taps_, newest_ = kSlack;
  double rate_, energy_ = 0, prediction_ = 0;
  std::vector<float> weights_, history_;
};

}  // namespace sigfold::predict
