// A quick pass that finds the lines of words among a table's rows: headings, remarks and footers.
#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

namespace sigfold::text {

// Lines of words with no row between them; or blank lines between rows with different numbers of cells.
struct WordedRun {
  std::size_t start, end;  // In bytes.
  std::size_t line;        // The first, from 0.
  std::size_t rows;        // All the rows before it.
};

struct WordedLines {
  std::vector<WordedRun> runs;
  // Other places where a table may end, after several rows: blank lines, or a change in the number of delimiters.
  std::vector<WordedRun> seams;
  std::size_t lines = 0, rows = 0;
};

// A row starts with a number, a date or a missing value. If `labelled`, any line that holds a number is one too.
WordedLines find_worded_lines(std::string_view text, char delimiter, bool labelled);

}  // namespace sigfold::text
