#include "baselines/rdopt/quantiser_search.hpp"

#include <limits>

#include "baselines/step.hpp"

namespace sigfold::baselines {

Grid Grid::around(double step) {
  // Sparse coefficients want steps and thresholds of up to about three times the nominal step.
  int exponent = 0;
  while (step < std::ldexp(2, exponent)) --exponent;
  while (step >= std::ldexp(96, exponent)) ++exponent;
  return {exponent, step < 24 ? 6 : 8};
}

QuantiserSearch::QuantiserSearch(const Reals& coefficients, std::size_t block)
    : by_magnitude_(block), n_log_n_(coefficients.size() / block + 1) {
  for (std::size_t i = 0; i < coefficients.size(); ++i) by_magnitude_[i % block].push_back(coefficients[i]);
  for (Reals& values : by_magnitude_) {
    std::sort(values.begin(), values.end(), [](double a, double b) { return std::abs(a) < std::abs(b); });
  }
  for (std::size_t n = 2; n < n_log_n_.size(); ++n) {
    n_log_n_[n] = static_cast<double>(n) * portable::log2(static_cast<double>(n));
  }
}

QuantiserSearch::Histogram QuantiserSearch::histogram(const Reals& sorted, double unit) {
  Histogram bins;
  for (const double value : sorted) {
    const double size = std::abs(value) / unit;
    const auto halves = static_cast<std::int64_t>(2 * size);
    if (bins.empty() || bins.back().halves != halves) bins.push_back({halves, {0, 0}, 0});
    ++bins.back().counts[value < 0];
    bins.back().sum += size - 0.5 * static_cast<double>(halves);
  }
  return bins;
}

// Bits and errors leave out terms that are the same for every quantiser of a coefficient.
QuantiserSearch::Hull QuantiserSearch::operating_points(const Histogram& bins, int step, int highest_threshold) const {
  const auto error_at = [](const Bin& bin, std::int64_t level) {
    const double offset = 0.5 * static_cast<double>(bin.halves - 2 * level);
    return offset * (offset * static_cast<double>(bin.counts[0] + bin.counts[1]) + 2 * bin.sum);
  };
  struct Cell {
    std::int64_t level;
    std::size_t counts[2];
  };
  std::vector<Cell> cells{{0, {0, 0}}};
  Point point{step, 0, 0};
  for (const Bin& bin : bins) {
    if (bin.halves >= 2 * cells.back().level + step) cells.push_back({(bin.halves + step) / (2 * step) * step, {0, 0}});
    for (int sign : {0, 1}) cells.back().counts[sign] += bin.counts[sign];
    point.error += error_at(bin, cells.back().level);
  }
  const auto credit = [&](const Cell& cell) { return n_log_n_[cell.counts[0]] + n_log_n_[cell.counts[1]]; };
  std::size_t zeros = cells[0].counts[0] + cells[0].counts[1];
  point.bits = -n_log_n_[zeros];
  for (std::size_t i = 1; i < cells.size(); ++i) point.bits -= credit(cells[i]);

  // Each wider dead zone takes one more bin, and the error only grows. Keep the lower convex hull.
  Hull hull{point};
  auto cell = cells.begin();
  for (const Bin& bin : bins) {
    if (bin.halves < step) continue;
    if (bin.halves >= highest_threshold) break;
    if (bin.halves >= 2 * cell->level + step) ++cell;
    point.bits += credit(*cell) + n_log_n_[zeros];
    for (int sign : {0, 1}) {
      cell->counts[sign] -= bin.counts[sign];
      zeros += bin.counts[sign];
    }
    point.bits -= credit(*cell) + n_log_n_[zeros];
    point.error += error_at(bin, 0) - error_at(bin, cell->level);
    point.threshold = static_cast<int>(bin.halves) + 1;
    if (point.bits >= hull.back().bits) continue;
    for (; hull.size() > 1; hull.pop_back()) {
      const Point &a = hull[hull.size() - 2], &b = hull.back();
      if ((b.error - a.error) * (b.bits - point.bits) < (point.error - b.error) * (a.bits - b.bits)) break;
    }
    hull.push_back(point);
  }
  return hull;
}

std::vector<DeadZoneQuantiser> QuantiserSearch::best(double step) {
  constexpr std::size_t kGridsKept = 2;
  constexpr double kTie = 1e-6;  // Rounding noise must not choose among steps that all give nothing but zeros.
  const Grid grid = Grid::around(step);
  const std::pair key(grid.exponent, grid.step_bits);
  if (tables_.size() == kGridsKept && tables_.count(key) == 0) tables_.clear();
  GridTables& tables = tables_[key];
  if (tables.histograms.empty()) {
    for (const Reals& values : by_magnitude_) tables.histograms.push_back(histogram(values, grid.unit()));
  }
  const double nominal = step / grid.unit();
  const double price = bit_price(nominal);
  std::vector<DeadZoneQuantiser> chosen(by_magnitude_.size());
  Reals least(chosen.size(), std::numeric_limits<double>::infinity());
  // The entropy of n values cannot pass log2(n), so on a short signal the finest steps would seem to cost nothing.
  for (int size = static_cast<int>(std::ceil(nominal / 2)); size <= 1 << grid.step_bits; ++size) {
    std::vector<Hull>& hulls = tables.hulls[size];
    if (hulls.empty()) {
      for (const Histogram& bins : tables.histograms)
        hulls.push_back(operating_points(bins, size, 2 << grid.step_bits));
    }
    for (std::size_t m = 0; m < chosen.size(); ++m) {
      for (const Point& point : hulls[m]) {
        const double cost = point.error + price * point.bits;
        if (cost < least[m] - kTie * price) {
          least[m] = cost;
          chosen[m] = {size, point.threshold};
        }
      }
    }
  }
  return chosen;
}

}  // namespace sigfold::baselines
