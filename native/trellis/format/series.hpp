// A code for short series of integers, such as the intervals between beats. There are too few values to learn a
// table from, so it learns four numbers: the mean, two weights on the last values, and the spread of what is left.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "entropy/port.hpp"

namespace sigfold::trellis {

constexpr std::int64_t kLargestValue = 1 << 28;

// A whole number, where `beyond(m)` is the chance of at least m: doubling from `usual` until it is passed, then
// halving.
template <typename Port, typename Tail>
std::int64_t code_by_tail(Port& port, std::int64_t value, std::int64_t usual, Tail beyond) {
  double beyond_low = beyond(0), beyond_high = 0;
  std::int64_t low = 0, high = 0;  // No upper bound is known while `high` is 0.
  while (high != low + 1) {
    if (low > 4 * kLargestValue) throw CorruptStream("a number in the list of beats or firings is too large");
    const std::int64_t middle = high ? (low + high) / 2 : 2 * low + 1 + usual;
    const double beyond_middle = beyond(middle), below = (beyond_low - beyond_middle) / (beyond_low - beyond_high);
    // Far out, the subtraction can leave 0 / 0.
    const double zero = below > 0 ? std::clamp(below * 65536, 64.0, 65472.0) : 32768;
    if (port.bit(value >= middle, static_cast<std::uint32_t>(zero))) {
      low = middle;
      beyond_low = beyond_middle;
    } else {
      high = middle;
      beyond_high = beyond_middle;
    }
  }
  return low;
}

// A whole number whose mean is about `spread`.
template <typename Port>
std::int64_t code_magnitude(Port& port, std::int64_t value, double spread) {
  // The chance of at least m: like a Gaussian's near zero, with a tail that forgives a missed beat.
  const auto beyond = [spread](std::int64_t m) {
    const double x = std::max(static_cast<double>(m) - 0.5, 0.0) / spread;
    return 1 / (1 + x * (0.75 + x * (0.35 + x * 0.45)));
  };
  return code_by_tail(port, value, static_cast<std::int64_t>(spread), beyond);
}

class Series {
 public:
  Series(double mean, double spread) : mean_(mean), spread_(spread) {}

  template <typename Port>
  std::int64_t code(Port& port, std::int64_t value) {
    const double determinant = r11_ * r22_ - r12_ * r12_;
    const double first = std::clamp((r01_ * r22_ - r02_ * r12_) / determinant, -1.5, 1.5);
    const double second = std::clamp((r02_ * r11_ - r01_ * r12_) / determinant, -1.0, 1.0);
    const double a = last_ - mean_, b = second_last_ - mean_;
    const double expected = seen_ < 2 ? mean_ : mean_ + first * a + second * b;
    const auto centre =
        static_cast<std::int64_t>(std::floor(std::clamp<double>(expected, -kLargestValue, kLargestValue) + 0.5));

    const std::int64_t distance = code_magnitude(port, std::abs(value - centre), spread_ + 0.12);
    value = distance && port.bit(value < centre, 32768) ? centre - distance : centre + distance;
    if (std::abs(value) > kLargestValue) throw CorruptStream("a number in the list of beats or firings is too large");

    // An outlier counts as a value at the edge of what is usual.
    const double reach = 4 * spread_ + 1;
    const double usual = seen_ ? std::clamp(static_cast<double>(value), expected - reach, expected + reach) : value;
    if (seen_ >= 2) {
      const double now = usual - mean_, weight = 1 / (1 + spread_ * spread_ + (a * a + b * b) / 8);
      r11_ += a * a * weight + (kRidge - r11_) * kForget;
      r22_ += b * b * weight + (kRidge - r22_) * kForget;
      r12_ += a * b * weight - r12_ * kForget;
      r01_ += now * a * weight - r01_ * kForget;
      r02_ += now * b * weight - r02_ * kForget;
    }
    if (seen_) spread_ += (std::min(static_cast<double>(distance), reach) - spread_) / std::min(seen_ + 1, 20);
    seen_ = std::min(seen_ + 1, 20);
    mean_ += (usual - mean_) / std::min(seen_, 16);
    second_last_ = last_;
    last_ = usual;
    return value;
  }

 private:
  static constexpr double kRidge = 5, kForget = 1.0 / 256;

  double mean_, spread_;
  double last_ = 0, second_last_ = 0;
  double r11_ = kRidge, r22_ = kRidge, r12_ = 0, r01_ = 0, r02_ = 0;
  int seen_ = 0;
};

}  // namespace sigfold::trellis
