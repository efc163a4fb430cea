// The secant method for the zero of a rising function, kept inside the bracket that it has found.
#pragma once

#include <algorithm>
#include <limits>

namespace sigfold::trellis {

class SecantSearch {
 public:
  // `slope` is a first guess, and `stride` the furthest move.
  SecantSearch(double slope, double stride) : slope_(slope), least_slope_(slope / 4), stride_(stride) {}

  // Where to try next, now that the function is known to be `y` at `x`.
  double next(double x, double y) {
    if (tried_ && x != x_) slope_ = std::clamp((y - y_) / (x - x_), least_slope_, 16 * least_slope_);
    tried_ = true;
    x_ = x;
    y_ = y;
    // The function wavers, so a new point may contradict the other end of the bracket, which is then forgotten.
    if (y > 0) {
      high_ = x;
      if (low_ >= high_) low_ = -kInfinity;
    } else {
      low_ = x;
      if (low_ >= high_) high_ = kInfinity;
    }
    const double guess = x - std::clamp(y / slope_, -stride_, stride_);
    if (guess > low_ && guess < high_) return guess;
    return y == 0 ? x : (low_ + high_) / 2;
  }

 private:
  static constexpr double kInfinity = std::numeric_limits<double>::infinity();

  double slope_, least_slope_, stride_;
  double x_ = 0, y_ = 0, low_ = -kInfinity, high_ = kInfinity;
  bool tried_ = false;
};

}  // namespace sigfold::trellis
