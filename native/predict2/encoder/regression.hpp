// One sequence as a regression: the series that is predicted, and the series that it is predicted from.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "predict2/format/model.hpp"

namespace sigfold::predict2 {

using PieceErrors = std::array<float, kPiece>;

struct Regression {
  const std::int32_t* series;
  const std::int32_t* symbols;  // What is coded. Symbols in very narrow cells can share one value of the series.
  std::int64_t samples;
  std::vector<const std::int32_t*> others;
  std::vector<Taps> taps;  // Of each of the others.
  float unit = 1;          // The width of a code in the series.

  std::int64_t pieces() const { return (samples + kPiece - 1) / kPiece; }
  int other_weights() const;

  // The magnitudes of a filter's errors, in codes. Near an end, they are those of the nearest whole stretch.
  PieceErrors errors(const Filter& filter, std::int64_t piece) const;
};

}  // namespace sigfold::predict2
