#include <variant>

#include "base/assert.hpp"
#include "text/block.hpp"
#include "text/number_column.hpp"
#include "text/text_column.hpp"

namespace sigfold::text {
namespace {

constexpr std::size_t kLossyGrowth = 128;  // Bytes a cell: more than any number needs.

}  // namespace

std::size_t count_rows(std::string_view block, std::size_t width) { return Fields(block).uint(kBlockCells / width); }

std::string print(std::string_view block, const Dialect& dialect, const std::vector<const Sample*>& samples,
                  Samples given) {
  const bool lossy = given != Samples::kOriginal, salvaged = given == Samples::kSalvaged;
  const std::size_t width = dialect.width();
  SIGFOLD_ASSERT(samples.size() == width);
  Fields in(block);
  const std::size_t rows = in.uint(kBlockCells / width), size = in.uint(kBlockBytes);
  const std::size_t limit = size + (lossy ? rows * width * kLossyGrowth : 0);
  Fields lines(in.blob());
  std::vector<std::variant<NumberColumnReader, TextColumnReader>> columns;
  for (std::size_t column = 0; column < width; ++column) {
    if (dialect.kind(column) == Kind::kText) {
      columns.emplace_back(TextColumnReader(in, dialect.place(column)));
    } else {
      columns.emplace_back(NumberColumnReader(in, dialect.kind(column), dialect.place(column), dialect.group, given));
    }
  }
  std::string out;
  const auto check = [](bool sound) {
    if (!sound) throw CorruptStream("a block of text does not match its samples");
  };
  std::size_t row = 0;
  while (!lines.empty()) {
    const std::size_t length = lines.uint(size), cells = lines.uint(width);
    const std::string_view ending = lines.blob();
    check(cells ? length <= rows - row : !ending.empty());
    for (std::size_t line = 0; line < length; ++line) {
      for (std::size_t column = 0; column < cells; ++column) {
        if (column > 0 && dialect.delimiter != kSpaces) out += dialect.delimiter;
        if (auto* numbers = std::get_if<NumberColumnReader>(&columns[column])) {
          numbers->print(samples[column][row], out);
        } else {
          const Sample stamp = dialect.reference < 0 ? kNotANumber : samples[dialect.reference][row];
          std::get<TextColumnReader>(columns[column]).print(as_double(stamp), salvaged && stamp == kLost, out);
        }
        check(out.size() <= limit);
      }
      out += ending;
      if (cells > 0) ++row;
      check(out.size() <= limit);
    }
  }
  check(row == rows && (lossy || out.size() == size));
  return out;
}

}  // namespace sigfold::text
