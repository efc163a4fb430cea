// The least-squares mode: each column of a rectangle is continued downwards by a linear predictor. MMP-II trains such
// a mode at every pixel (Melo 2014, section 3.2.1); here one predictor is fitted to the matrix and sent in the header.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "mmp/tree.hpp"

namespace sigfold::mmp {

constexpr int kOrder = 8;
constexpr int kReflectionBits = 8;
constexpr int kReflectionLimit = 1 << (kReflectionBits - 1);

// Reflection coefficients in 128ths. They give the best predictor of every lower order too, for the top rows.
using Reflections = std::array<int, kOrder>;

// `noise` is the variance that quantisation will add to the cells that the predictor reads.
Reflections fit_reflections(const Value* matrix, int rows, int columns, Value centre, double noise);

class ColumnPredictor {
 public:
  ColumnPredictor(const Reflections& reflections, Value lowest, Value centre, Value highest);

  // `corner` is the rectangle's first cell in the decoded matrix, and has `rows_above` rows above it.
  void predict(const Value* corner, std::ptrdiff_t stride, int rows_above, Scale scale, Value* out) const;

 private:
  static constexpr int kFractionBits = 12;

  // By the number of rows read, the row predicted, and the distance of the row that is read from the rectangle.
  std::int32_t taps_[kOrder + 1][kMaxWidth][kOrder] = {};
  Value lowest_, centre_, highest_;
};

}  // namespace sigfold::mmp
