#include "predict/format/shape.hpp"

#include "base/portable_math.hpp"

namespace sigfold::predict {
namespace {

constexpr double kDeviations[] = {0.25, 0.55, 0.8, 1.1, 1.6, 2.6, 5};
constexpr float kFirstShares[] = {0.1f, 1, 8, 16, 4, 0.6f, 0.1f, 0.1f};
constexpr int kRebuildEvery = 64;

// The Gaussian's mass below -z, for z >= 0 (Abramowitz and Stegun 1964, 26.2.17).
double gaussian_tail(double z) {
  if (z > 7) return 0;
  const double t = 1 / (1 + 0.2316419 * z);
  const double series =
      t * (0.319381530 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))));
  return 0.3989422804 * portable::exp2(-z * z / (2 * portable::kLn2)) * series;
}

}  // namespace

const Shape::PartTable& Shape::part_table() {
  static const PartTable table = [] {
    PartTable parts{};
    for (int cell = 0; cell <= kHalf; ++cell) {
      for (int k = 0; k < kParts; ++k) {
        double tail = static_cast<double>(cell) / kCells;
        if (k < kParts - 1 && cell > 0) tail = gaussian_tail(kBend * (kHalf - cell) / cell / kDeviations[k]);
        parts[cell][k] = static_cast<float>(tail);
        parts[kCells - cell][k] = static_cast<float>(1 - tail);
      }
    }
    return parts;
  }();
  return table;
}

Shape::Shape() : parts_(part_table()) {
  std::copy_n(kFirstShares, kParts, shares_.begin());
  rebuild();
}

void Shape::rebuild() {
  float total = 0;
  for (const float share : shares_) total += share;
  for (int k = 0; k < kParts; ++k) {
    weights_[k] = shares_[k] / total;
    shares_[k] = shares_[k] * 0.93f + 0.002f * kFirstShares[k] + 0.002f;
  }
  table_[0] = 0;
  for (int cell = 1; cell < kHalf; ++cell) {
    float sums[4];
    for (int k = 0; k < 4; ++k) sums[k] = weights_[k] * parts_[cell][k] + weights_[k + 4] * parts_[cell][k + 4];
    table_[cell] = cell + static_cast<std::int32_t>(((sums[0] + sums[2]) + (sums[1] + sums[3])) * 0x1p28f);
  }
  table_[kHalf] = kTotal / 2;
  for (int cell = 0; cell < kHalf; ++cell) table_[kCells - cell] = kTotal - table_[cell];
}

// Of the counts, against the logarithm of the error. It is continuous, so that a thin cell still gives a true slope.
double Shape::density(const Point& point) const {
  const double offset = point.cell - kHalf + point.fraction;
  const double before = rise(std::max(point.cell - 1, 0)), after = rise(std::min(point.cell + 1, kCells - 1));
  return offset * (1 - std::abs(offset) / kHalf) * (rise(point.cell) + before + point.fraction * (after - before)) / 2;
}

double Shape::learn(const Point& low, const Point& high) {
  const double slope = (density(low) - density(high)) / (high.below - low.below + 1);
  const Parts &a = parts_[low.cell], &b = parts_[low.cell + 1], &c = parts_[high.cell], &d = parts_[high.cell + 1];
  const auto from = static_cast<float>(low.fraction), to = static_cast<float>(high.fraction);
  Parts masses;
  for (int k = 0; k < kParts; ++k) {
    masses[k] = weights_[k] * std::abs((c[k] - a[k]) + (to * (d[k] - c[k]) - from * (b[k] - a[k])));
  }
  float sums[4];
  for (int k = 0; k < 4; ++k) sums[k] = masses[k] + masses[k + 4];
  const float scale = 1 / ((sums[0] + sums[2]) + (sums[1] + sums[3]) + 1e-20f);
  for (int k = 0; k < kParts; ++k) shares_[k] += masses[k] * scale;
  if (++waiting_ == kRebuildEvery) {
    waiting_ = 0;
    rebuild();
  }
  return slope;
}

}  // namespace sigfold::predict
