#include "text/worded_lines.hpp"

#include <algorithm>

#include "text/cell.hpp"
#include "text/lines.hpp"

namespace sigfold::text {
namespace {

constexpr std::size_t kRowsBeforeSeam = 4;

enum class LineType { kBlank, kRow, kWords };

// Whether digits go on as a name does, such as "1 Biceps" or "2nd", and not as a number or a date.
bool starts_name(std::string_view text, char delimiter) {
  std::size_t at = 0;
  while (at < text.size() && is_digit(text[at])) ++at;
  if (at < text.size() && text[at] == ' ' && delimiter != kSpaces) ++at;
  if (at == text.size() || !is_letter(text[at])) return false;
  return (text[at] | 0x20) != 'e' || (at + 1 < text.size() && is_letter(text[at + 1]));
}

LineType type_of(std::string_view body, char delimiter, bool labelled) {
  const std::size_t first = body.find_first_not_of(" \t\",;|+-.");
  const bool digits = first != body.npos && is_digit(body[first]);
  if (digits && !starts_name(body.substr(first), delimiter)) return LineType::kRow;
  LineType type = LineType::kBlank;
  for (std::size_t at = 0; at < body.size();) {
    const std::size_t end = cell_end(body, at, delimiter);
    if (end == body.npos) break;
    Cell cell;
    read_cell(body.substr(at, end - at), 0, cell);
    if (cell.content == Content::kWord || (digits && cell.content == Content::kNumber && !cell.unit.empty())) {
      if (!labelled && !digits) return LineType::kWords;
      type = LineType::kWords;
    } else if (cell.content != Content::kBlank) {
      return LineType::kRow;
    }
    at = delimiter == kSpaces ? end : end + 1;
  }
  return type;
}

std::size_t count_cells(std::string_view body, char delimiter) {
  std::vector<std::string_view> cells;
  split_cells(body, delimiter, cells);
  return cells.size();
}

// Quicker than counting cells. Runs of spaces vary with the numbers, and so say nothing.
std::ptrdiff_t count_delimiters(std::string_view body, char delimiter) {
  return delimiter == kSpaces ? 0 : std::count(body.begin(), body.end(), delimiter);
}

}  // namespace

WordedLines find_worded_lines(std::string_view text, char delimiter, bool labelled) {
  WordedLines found;
  std::string_view last_row;  // Empty once words have followed it.
  std::size_t last_end = 0, last_line = 0, alike = 0;
  std::ptrdiff_t last_delimiters = 0;
  for (std::size_t start = 0; !text.empty(); ++found.lines) {
    const Line line = take_line(text);
    const std::size_t end = start + line.whole.size();
    const LineType type = type_of(line.body, delimiter, labelled);
    if (type == LineType::kRow) {
      const bool apart = !last_row.empty() && last_end < start;
      const std::ptrdiff_t delimiters = count_delimiters(line.body, delimiter);
      const bool goes_on = !last_row.empty() && !apart && delimiters == last_delimiters;
      if (apart && count_cells(last_row, delimiter) != count_cells(line.body, delimiter)) {
        found.runs.push_back({last_end, start, last_line + 1, found.rows});
      } else if (!goes_on && !last_row.empty() && alike >= kRowsBeforeSeam) {
        found.seams.push_back({last_end, start, last_line + 1, found.rows});
      }
      alike = goes_on ? alike + 1 : 1;
      last_delimiters = delimiters;
      last_row = line.body;
      last_end = end;
      last_line = found.lines;
      ++found.rows;
    } else if (type == LineType::kWords) {
      last_row = {};
      if (found.runs.empty() || found.runs.back().rows != found.rows) {
        found.runs.push_back({start, end, found.lines, found.rows});
      }
      found.runs.back().end = end;
    }
    start = end;
  }
  return found;
}

}  // namespace sigfold::text
