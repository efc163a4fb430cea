// A first look at lines under one delimiter, from which the caller works out the dialect.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace sigfold::text {

struct CellTypes {
  // A line for each line, and a letter for each cell: _ blank, m missing, k an integer, i one too long for a double,
  // u a number with a unit, c and p a number whose thousands are surely separated by commas or points, n any other
  // number, d a word that starts with a digit (a date, say), w any other word.
  std::string shapes;
  std::vector<std::size_t> number_bytes;  // Of each line. The right delimiter leaves the most.
  std::size_t commas = 0, points = 0;     // Decimal marks.
};

CellTypes classify_cells(std::string_view text, char delimiter);

}  // namespace sigfold::text
