#include "text/worded_lines.hpp"

#include "text/cell.hpp"
#include "text/lines.hpp"

namespace sigfold::text {
namespace {

enum class LineType { kBlank, kRow, kWords };

LineType type_of(std::string_view body, char delimiter, bool labelled) {
  const std::size_t first = body.find_first_not_of(" \t\",;|+-.");
  if (first != body.npos && is_digit(body[first])) return LineType::kRow;
  LineType type = LineType::kBlank;
  for (std::size_t at = 0; at < body.size();) {
    const std::size_t end = cell_end(body, at, delimiter);
    if (end == body.npos) break;
    Cell cell;
    read_cell(body.substr(at, end - at), 0, cell);
    if (cell.content == Content::kWord) {
      if (!labelled) return LineType::kWords;
      type = LineType::kWords;
    } else if (cell.content != Content::kBlank) {
      return LineType::kRow;
    }
    at = delimiter == kSpaces ? end : end + 1;
  }
  return type;
}

}  // namespace

WordedLines find_worded_lines(std::string_view text, char delimiter, bool labelled) {
  WordedLines found;
  for (std::size_t start = 0; !text.empty(); ++found.lines) {
    const Line line = take_line(text);
    const std::size_t end = start + line.whole.size();
    const LineType type = type_of(line.body, delimiter, labelled);
    if (type == LineType::kRow) ++found.rows;
    if (type == LineType::kWords) {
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
