#include "text/cell_types.hpp"

#include <cstdint>
#include <vector>

#include "text/cell.hpp"
#include "text/lines.hpp"

namespace sigfold::text {
namespace {

char classify(std::string_view text, CellTypes& found) {
  Cell cell;
  read_cell(text, 0, cell);
  if (cell.content == Content::kBlank) return '_';
  if (cell.content == Content::kMissing || cell.content == Content::kOverload) return 'm';
  if (cell.content == Content::kInfinite) return 'n';
  if (cell.content == Content::kNumber) {
    found.number_bytes.back() += cell.core.size() - (cell.unit == ";");
    found.commas += cell.mark == ',';
    found.points += cell.mark == '.';
    if (!cell.unit.empty()) return 'u';
    if (cell.mark || cell.letter || !to_integer(cell.decimal)) return 'n';
    return cell.whole > kSafeDigits ? 'i' : 'k';
  }
  const std::string_view core = cell.core;
  for (const char group : {',', '.'}) {
    read_cell(text, group, cell);
    if (cell.content != Content::kNumber) continue;
    // At half weight, so that a line such as 1,234,567 counts for more as three cells.
    found.number_bytes.back() += core.size() / 2;
    return group == ',' ? 'c' : 'p';
  }
  return is_digit(core.front()) ? 'd' : 'w';
}

}  // namespace

CellTypes classify_cells(std::string_view text, char delimiter) {
  CellTypes found;
  std::vector<std::string_view> cells;
  while (!text.empty()) {
    split_cells(take_line(text).body, delimiter, cells);
    found.number_bytes.push_back(0);
    for (const std::string_view cell : cells) found.shapes += classify(cell, found);
    found.shapes += '\n';
  }
  return found;
}

}  // namespace sigfold::text
