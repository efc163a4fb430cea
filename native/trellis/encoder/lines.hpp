// Spectral lines: the rows of a long transform that stand far above those around them.
#pragma once

#include <vector>

#include "trellis/format/mdct.hpp"

namespace sigfold::trellis {

struct Line {
  int first_row, rows;
  float level;                // The power of the spectrum around it.
  std::vector<float> values;  // Rows by columns.
};

// Those that are cheaper to code in this transform than in one whose rows are `width` of its own. `noise` is the
// squared error that coefficients will have.
std::vector<Line> find_lines(Basis basis, const float* signal, std::size_t samples, float noise, int width);

}  // namespace sigfold::trellis
