// The distribution of a prediction error over its spread: a mixture of seven Gaussians and one heavy tail, whose
// weights are learned by expectation-maximisation.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

namespace sigfold::predict {

class Shape {
 public:
  static constexpr int kBits = 28;
  static constexpr std::uint32_t kTotal = (1u << kBits) - 1;  // The one count left over is the escape.

  // A place on the axis of standardised errors, which is bent so that equal cells of a table reach to infinity.
  struct Point {
    int cell;
    double fraction;
    std::uint32_t below;
  };

  Shape();

  // `below` never falls as z rises, whatever the rounding: each operation on the way is monotone.
  Point at(double z) const {
    const double near = kBend / (kBend + std::abs(z));
    const double place = kHalf + std::copysign(kHalf - kHalf * near, z);
    const int cell = std::min(static_cast<int>(place), kCells - 1);
    const double fraction = place - cell;
    const auto part = static_cast<std::int32_t>(fraction * rise(cell));
    return {cell, fraction, static_cast<std::uint32_t>(table_[cell] + part)};
  }

  // Roughly the z at which `below` reaches a count.
  double invert(std::uint32_t count) const {
    const auto wanted = static_cast<std::int32_t>(count);
    int cell = 0;
    for (int stride = kHalf; stride > 0; stride /= 2) cell += table_[cell + stride] <= wanted ? stride : 0;
    const double offset = cell - kHalf + (wanted - table_[cell] + 0.5) / rise(cell);
    return kBend * offset / std::max(kHalf - std::abs(offset), 1e-9);
  }

  // Learns that an error lay between two points. Returns the slope of its log-probability against the log spread.
  double learn(const Point& low, const Point& high);

 private:
  static constexpr int kParts = 8, kHalf = 64, kCells = 2 * kHalf;
  static constexpr double kBend = 3;
  using Parts = std::array<float, kParts>;
  using PartTable = std::array<Parts, kCells + 1>;

  static const PartTable& part_table();
  double density(const Point& point) const;
  double rise(int cell) const { return table_[cell + 1] - table_[cell]; }
  void rebuild();

  const PartTable& parts_;
  Parts weights_, shares_;
  int waiting_ = 0;
  std::array<std::int32_t, kCells + 1> table_;
};

}  // namespace sigfold::predict
