// Predicts the next position from the channel's past, from references and from earlier beats. Several least-squares
// filters of different lengths and memories each give a prediction, and one more blends them.
#pragma once

#include <array>
#include <vector>

#include "predict/format/least_squares.hpp"
#include "predict/format/long_filter.hpp"
#include "predict/format/plan.hpp"

namespace sigfold::predict {

class Predictor {
 public:
  // `beat_predictor` may be null.
  Predictor(const Kernels& kernels, const Plan& plan, const References& references, const BeatPredictor* beat_predictor,
            std::int64_t samples);

  // Each call has a later t than the last.
  double predict(std::int64_t t);
  void learn(std::int64_t t, double position, double spread);

  // The signal stood still for `count` more samples, from which nothing is learned.
  void skip(std::int64_t count);

  double last() const { return last_; }
  // How far the other filters' predictions were from the first one's.
  double doubt() const { return doubt_; }
  // The first filter's last error.
  double raw_error() const { return raw_error_; }

 private:
  static constexpr int kKept = kMaxOrder + 5, kSlack = 1024, kMoments = 16;
  static_assert(kMaxReferences % 4 == 0, "Kernels::join reads whole vectors of a Moment");
  using Moment = std::array<double, kMaxReferences>;

  struct Filter {
    FilterLayout layout;
    LeastSquares fit;
    int eager;
    double step;
  };

  void read_references(std::int64_t t);
  void gather(const FilterLayout& layout, std::int64_t t, double* inputs) const;
  void push(double step);

  const Kernels& kernels_;
  const BeatPredictor* beat_predictor_;
  std::int64_t samples_, unread_ = 0;
  References references_;
  double boost_;
  Moment residuals_{};
  // The references' steps, and what they stepped from, by t modulo kMoments.
  std::array<Moment, kMoments> moves_{}, levels_{};
  std::vector<Filter> filters_;
  std::vector<LongFilter> long_filters_;
  LeastSquares blend_;
  std::vector<double> steps_;  // Differences between samples, less those of the mean beat, the newest first.
  int newest_ = kSlack;
  double last_ = 0, doubt_ = 0, base_ = 0, step_ = 0, raw_error_ = 0;
};

}  // namespace sigfold::predict
