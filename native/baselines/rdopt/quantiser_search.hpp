// The step and dead zone of each DCT coefficient that minimise distortion + price x entropy (Batista 2002, 6.1.2).
#pragma once

#include <map>

#include "baselines/samples.hpp"

namespace sigfold::baselines {

// Batista's steps are the integers up to 64, or up to 256 for coarse coding, and his thresholds their halves. The
// same grid in another unit serves signals that are far larger or smaller than an 11-bit ECG.
struct Grid {
  static constexpr int kLowestExponent = -4;

  int exponent;   // The unit is 2^exponent.
  int step_bits;  // Steps run from 1 to 2^step_bits units.

  static Grid around(double step);
  double unit() const { return std::ldexp(1, exponent); }
};

struct DeadZoneQuantiser {
  int step;       // Units.
  int threshold;  // Half units.

  // Eq. 6.3, for a value in units.
  std::int64_t index(double value) const {
    const auto halves = static_cast<std::int64_t>(2 * std::abs(value));
    const std::int64_t size = halves < threshold ? 0 : (halves + step) / (2 * step);
    return value < 0 ? -size : size;
  }
};

class QuantiserSearch {
 public:
  QuantiserSearch(const Reals& coefficients, std::size_t block);

  // One quantiser for each coefficient, on Grid::around(step), at the price that goes with this step.
  std::vector<DeadZoneQuantiser> best(double step);

 private:
  struct Point {
    int threshold;
    double bits;
    double error;  // Squared units.
  };
  using Hull = std::vector<Point>;

  // The values whose magnitudes lie in one half unit, which every quantiser of the grid treats alike.
  struct Bin {
    std::int64_t halves;
    std::size_t counts[2];  // Positive and negative.
    double sum;
  };
  using Histogram = std::vector<Bin>;

  static Histogram histogram(const Reals& sorted, double unit);
  Hull operating_points(const Histogram& bins, int step, int highest_threshold) const;

  struct GridTables {
    std::vector<Histogram> histograms;
    std::map<int, std::vector<Hull>> hulls;  // By step, then by coefficient.
  };

  std::vector<Reals> by_magnitude_;  // Each coefficient's values in all blocks.
  Reals n_log_n_;
  std::map<std::pair<int, int>, GridTables> tables_;  // By grid.
};

}  // namespace sigfold::baselines
