// Predicts the next position from the channel's past, from references and from earlier beats. Several least-squares
// filters of different lengths and memories each give a prediction, and one more blends them.
#pragma once

#include <vector>

#include "predict/beats.hpp"
#include "predict/channel.hpp"
#include "predict/least_squares.hpp"
#include "predict/long_filter.hpp"

namespace sigfold::predict {

class Predictor {
 public:
  // `echo` may be null.
  Predictor(const Kernels& kernels, Effort effort, const References& references, const Echo* echo,
            std::int64_t samples);

  double predict(std::int64_t t);
  void learn(double position, double spread);

  // The signal stood still for `count` more samples, from which nothing is learned.
  void skip(std::int64_t count);

  double last() const { return last_; }
  // How far the filters' predictions were from the blend.
  double doubt() const { return doubt_; }
  // The first filter's last error.
  double raw_error() const { return raw_error_; }

  struct Layout {
    int order;       // Steps of the channel's own past.
    int references;  // How many of them it uses; the first `close` of these with `behind` steps, the others with one.
    int close, behind;
    int echo;  // Steps of the mean beat behind the present.
    LeastSquares::Settings settings;
  };

 private:
  static constexpr int kMaxOrder = 128, kSlack = 1024;

  struct Filter {
    Layout layout;
    LeastSquares fit;
    double step;
  };

  void gather(const Layout& layout, std::int64_t t, double* inputs) const;
  void push(double step);

  const Echo* echo_;
  std::int64_t samples_;
  std::vector<const std::int32_t*> references_;
  std::vector<Filter> filters_;
  std::vector<LongFilter> long_filters_;
  LeastSquares blend_;
  std::vector<double> steps_;  // Differences between samples, the newest first.
  int newest_ = kSlack;
  double last_ = 0, doubt_ = 0, base_ = 0, step_ = 0, raw_error_ = 0, recent_ = 0;
};

}  // namespace sigfold::predict
