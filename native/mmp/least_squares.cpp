#include "mmp/least_squares.hpp"

#include <cmath>
#include <numeric>

namespace sigfold::mmp {
namespace {

using Taps = std::array<double, kOrder>;

// One step of Levinson's recursion: the predictor of order `order` + 1 from that of order `order`.
Taps raised(const Taps& taps, int order, int reflection) {
  const double k = static_cast<double>(reflection) / kReflectionLimit;
  Taps next = taps;
  for (int i = 0; i < order; ++i) next[i] = taps[i] - k * taps[order - 1 - i];
  next[order] = k;
  return next;
}

// A bit saved is worth as much in one loud column as in another, so each counts in inverse proportion to its energy.
// Columns less than 28 dB above the noise count for less, since their few bits depend little on the predictor.
std::vector<double> column_weights(const Value* matrix, int rows, int columns, Value centre, double noise) {
  std::vector<double> weights(columns);
  for (int y = 0; y < rows; ++y) {
    for (double& energy : weights) {
      const double value = *matrix++ - centre;
      energy += value * value;
    }
  }
  const double quiet = (600 * noise + 1) * rows;
  for (double& energy : weights) energy /= (energy + quiet) * (energy + quiet) / quiet;
  return weights;
}

}  // namespace

// Burg's method, which needs no window and so suits short columns.
Reflections fit_reflections(const Value* matrix, int rows, int columns, Value centre, double noise) {
  const std::size_t width = columns, cells = width * rows;
  std::vector<float> forward(cells);
  const std::vector<double> weights = column_weights(matrix, rows, columns, centre, noise);
  noise *= std::accumulate(weights.begin(), weights.end(), 0.0) / columns;
  for (std::size_t row = 0; row < cells; row += width) {
    for (std::size_t x = 0; x < width; ++x)
      forward[row + x] = static_cast<float>((matrix[row + x] - centre) * std::sqrt(weights[x]));
  }
  std::vector<float> backward = forward;
  Reflections reflections{};
  Taps taps{};
  for (int order = 0; order < std::min(kOrder, rows - 1); ++order) {
    const std::size_t lag = width * (order + 1), count = cells - lag;
    double cross = 0, power = 0;
    for (std::size_t i = 0; i < count; ++i) {
      const double ahead = forward[i + lag], behind = backward[i];
      cross += ahead * behind;
      power += (ahead * ahead + behind * behind) / 2;
    }
    // What white noise in the cells would add to both sums, having passed through the predictor so far.
    const double added = noise * static_cast<double>(count);
    power += added;
    for (int i = 0; i < order; ++i) {
      power += added * taps[i] * taps[i];
      cross += added * taps[i] * taps[order - 1 - i];
    }
    if (!(power > 0)) break;
    const double rounded = std::floor(cross / power * kReflectionLimit + 0.5);
    reflections[order] = static_cast<int>(std::clamp<double>(rounded, -kReflectionLimit, kReflectionLimit - 1));
    taps = raised(taps, order, reflections[order]);
    const float k = static_cast<float>(reflections[order]) / kReflectionLimit;
    for (std::size_t i = 0; i < count; ++i) {
      const float ahead = forward[i + lag];
      forward[i + lag] -= k * backward[i];
      backward[i] -= k * ahead;
    }
  }
  return reflections;
}

ColumnPredictor::ColumnPredictor(const Reflections& reflections, Value lowest, Value centre, Value highest)
    : lowest_(lowest), centre_(centre), highest_(highest) {
  Taps taps{};
  for (int order = 1; order <= kOrder; ++order) {
    taps = raised(taps, order - 1, reflections[order - 1]);
    // Each row is predicted from the predictions above it; unrolled, it depends on decoded rows alone.
    Taps ahead = taps;
    for (auto& row : taps_[order]) {
      const double first = ahead[0];
      for (int i = 0; i < order; ++i) {
        row[i] =
            static_cast<std::int32_t>(std::floor(std::clamp(ahead[i], -256.0, 256.0) * (1 << kFractionBits) + 0.5));
        ahead[i] = first * taps[i] + (i + 1 < order ? ahead[i + 1] : 0);
      }
    }
  }
}

void ColumnPredictor::predict(const Value* corner, std::ptrdiff_t stride, int rows_above, Scale scale,
                              Value* out) const {
  const int order = std::min(rows_above, kOrder), width = scale.width();
  for (int x = 0; x < width; ++x) {
    std::int64_t above[kOrder] = {};
    for (int i = 0; i < order; ++i) above[i] = corner[x - (i + 1) * stride] - centre_;
    for (int y = 0; y < scale.height(); ++y) {
      std::int64_t sum = 1 << (kFractionBits - 1);
      for (int i = 0; i < kOrder; ++i) sum += above[i] * taps_[order][y][i];
      out[y * width + x] =
          static_cast<Value>(std::clamp<std::int64_t>(centre_ + (sum >> kFractionBits), lowest_, highest_));
    }
  }
}

}  // namespace sigfold::mmp
