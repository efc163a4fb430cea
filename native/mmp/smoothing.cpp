#include "mmp/smoothing.hpp"

#include <cmath>
#include <cstdlib>

namespace sigfold::mmp {
namespace {

constexpr int kTerms = Smoothing::kTerms, kReach = kTerms - 1;
constexpr int kStretch = 32;  // Rows that share a filter.
constexpr int kWeightBits = 12, kWeightLimit = 1 << (kWeightBits - 1);

using Filter = Smoothing::Filter;
using Terms = std::array<std::int64_t, kTerms>;

// Calls visit(offset of the cell, its filter's number, its terms). A column is copied first, so `visit` may change it.
template <typename Visit>
void for_each_cell(const Value* matrix, int rows, int columns, const Header& header, Visit visit) {
  std::vector<Value> padded(static_cast<std::size_t>(rows) + 2 * kReach);
  Value* column = padded.data() + kReach;
  for (int x = 0; x < columns; ++x) {
    for (std::ptrdiff_t y = 0; y < rows; ++y) column[y] = matrix[y * columns + x];
    // The ends are continued by reflection through the end cell, which keeps their slope.
    for (int i = 1; i <= kReach; ++i) {
      column[-i] = 2 * column[0] - column[std::min(i, rows - 1)];
      column[rows - 1 + i] = 2 * column[rows - 1] - column[std::max(rows - 1 - i, 0)];
    }
    for (int first = 0; first < rows; first += kStretch) {
      const int last = std::min(first + kStretch, rows);
      std::int64_t steps = 0;
      for (int y = first; y < last; ++y) steps += std::abs(column[y] - column[y - 1]);
      const std::int64_t variation = steps << kUnitBits, units = header.unit * (last - first);
      const int filter = (3 * variation > units) + (variation > units);
      for (int y = first; y < last; ++y) {
        Terms terms{column[y] - header.centre};
        for (int i = 1; i <= kReach; ++i) terms[i] = column[y - i] + column[y + i] - 2 * column[y];
        visit(std::ptrdiff_t{y} * columns + x, filter, terms);
      }
    }
  }
}

Value filtered(const Filter& filter, const Terms& terms, const Header& header) {
  std::int64_t sum = 1 << (kWeightBits - 1);
  for (int i = 0; i < kTerms; ++i) sum += filter[i] * terms[i];
  return header.clip(static_cast<Value>(header.centre + terms[0] + (sum >> kWeightBits)));
}

// The normal equations of a least-squares fit: the upper triangle, and the right-hand side in the last column.
class Equations {
 public:
  void add(const Terms& terms, Value error) {
    double values[kTerms + 1];
    for (int i = 0; i < kTerms; ++i) values[i] = static_cast<double>(terms[i]);
    values[kTerms] = error;
    for (int i = 0; i < kTerms; ++i) {
      for (int j = i; j <= kTerms; ++j) sums_[i][j] += values[i] * values[j];
    }
  }

  // Each weight is rounded as it is found, so that those found after it make up for the rounding.
  Filter solve() {
    for (int i = 0; i < kTerms; ++i) sums_[i][i] += sums_[i][i] * 1e-9 + 1;
    for (int i = 0; i < kTerms; ++i) {
      for (int row = i + 1; row < kTerms; ++row) {
        for (int j = row; j <= kTerms; ++j) sums_[row][j] -= sums_[i][row] / sums_[i][i] * sums_[i][j];
      }
    }
    Filter filter{};
    for (int i = kTerms - 1; i >= 0; --i) {
      double rest = sums_[i][kTerms] * (1 << kWeightBits);
      for (int j = i + 1; j < kTerms; ++j) rest -= sums_[i][j] * filter[j];
      const double weight = sums_[i][i] > 0 ? std::floor(rest / sums_[i][i] + 0.5) : 0;
      filter[i] = static_cast<int>(std::clamp<double>(weight, -kWeightLimit, kWeightLimit - 1));
    }
    return filter;
  }

 private:
  double sums_[kTerms][kTerms + 1] = {};
};

}  // namespace

Smoothing Smoothing::fit(const Value* original, const Value* decoded, int rows, int columns, const Header& header,
                         double lambda) {
  std::array<Equations, 3> equations;
  for_each_cell(decoded, rows, columns, header, [&](std::ptrdiff_t at, int filter, const Terms& terms) {
    equations[filter].add(terms, original[at] - decoded[at]);
  });
  Smoothing smoothing;
  for (int filter = 0; filter < 3; ++filter) smoothing.filters_[filter] = equations[filter].solve();

  std::array<double, 3> savings{};
  for_each_cell(decoded, rows, columns, header, [&](std::ptrdiff_t at, int filter, const Terms& terms) {
    const double before = original[at] - decoded[at];
    const double after = original[at] - filtered(smoothing.filters_[filter], terms, header);
    savings[filter] += before * before - after * after;
  });
  for (int filter = 0; filter < 3; ++filter) {
    if (savings[filter] <= lambda * kTerms * kWeightBits) smoothing.filters_[filter] = {};
  }
  return smoothing;
}

void Smoothing::write(RangeEncoder& out) const {
  for (const Filter& filter : filters_) {
    out.encode_raw(filter != Filter{}, 1);
    if (filter == Filter{}) continue;
    for (int weight : filter) out.encode_raw(weight + kWeightLimit, kWeightBits);
  }
}

Smoothing Smoothing::read(RangeDecoder& in) {
  Smoothing smoothing;
  for (Filter& filter : smoothing.filters_) {
    if (!in.decode_raw(1)) continue;
    for (int& weight : filter) weight = static_cast<int>(in.decode_raw(kWeightBits)) - kWeightLimit;
  }
  return smoothing;
}

void Smoothing::apply(Value* matrix, int rows, int columns, const Header& header) const {
  if (filters_ == Smoothing().filters_) return;
  for_each_cell(matrix, rows, columns, header, [&](std::ptrdiff_t at, int filter, const Terms& terms) {
    matrix[at] = filtered(filters_[filter], terms, header);
  });
}

}  // namespace sigfold::mmp
