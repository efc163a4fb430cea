// Lines of a table into samples and a block that holds all else, and back. See docs/format/text.md.
#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "text/dialect.hpp"

namespace sigfold::text {

// With these, a block's samples take 8 MB at most, and a damaged block cannot ask for much more.
constexpr std::size_t kBlockCells = 1 << 20;
constexpr std::size_t kBlockBytes = 1 << 26;

// How often something was seen, and where first. Lines count from 0 at the start of the parser's input.
struct Occurrences {
  std::uint64_t count = 0, line = 0;
  std::string text;

  void add(std::uint64_t at, std::string_view what);
  void add(const Occurrences& later);
};

struct ColumnTally {
  std::uint64_t numbers = 0;
  std::uint64_t integers = 0;  // Written with neither mark nor exponent.
  std::uint64_t length = 0;    // Rows up to the last cell that is not blank.
  double magnitude = 0;        // The largest; infinite if a cell is.
  int decimals = 0;            // The most, without trailing zeros.
  Occurrences words;
};

// A line of a table whose lines are channels.
struct ChannelLine {
  std::uint64_t start;  // Its first row.
  std::string label;
};

struct Tally {
  std::uint64_t lines = 0, rows = 0;
  std::vector<ColumnTally> columns;
  Occurrences notes;                               // Lines of words between rows, comments aside.
  Occurrences footer;                              // The same, after the last row.
  Occurrences bare_rows;                           // Lines between rows that might be rows of empty cells.
  Occurrences long_rows;                           // Rows with numbers past the last column.
  Occurrences uneven_rows;                         // Rows whose cells may have slipped, since their number changes.
  Occurrences ambiguous_commas, ambiguous_points;  // Marks that might separate thousands.
  std::uint64_t commas = 0, points = 0;            // Marks that cannot.
  Occurrences overloads;
  std::vector<ChannelLine> channel_lines;
  std::vector<std::uint64_t> rows_before_skips;
};

struct ParsedBlock {
  std::size_t size = 0;  // The bytes of text taken.
  std::string block;
  std::vector<std::vector<Sample>> samples;  // Empty for a column of text, but for that of stamps.
};

// Whole lines, by their bytes from the start of the parser's input.
using Span = std::pair<std::uint64_t, std::uint64_t>;

class Parser {
 public:
  // The lines in `skips`, which are in order, are no rows whatever they hold.
  explicit Parser(Dialect dialect, std::vector<Span> skips = {});

  // Takes whole lines from the start of `text`, as many as a block holds.
  ParsedBlock parse(std::string_view text);
  const Tally& tally() const { return tally_; }

 private:
  bool is_skipped(std::uint64_t position);
  void read_cells(std::string_view body);
  bool read_row(const Line& line);
  bool read_lone_cell(const Line& line);
  void count_cells(const Line& line);
  void count_note(const Line& line, bool worded, bool comment);
  void count_overflow(std::string_view rest);
  Sample take(std::size_t column);

  Dialect dialect_;
  std::vector<Span> skips_;
  std::uint64_t position_ = 0;
  Tally tally_;
  Occurrences last_bare_rows_, last_short_row_;
  std::size_t cell_count_ = 0, needed_cells_ = 0, last_cells_ = 0;
  bool line_begun_ = false, channel_begun_ = false;
  std::string label_;
  std::vector<std::string_view> overflow_;
  std::vector<Cell> cells_;
};

std::size_t count_rows(std::string_view block, std::size_t width);

// `samples` has count_rows() values for each column, or null for one of text. The text parses back to exactly
// these samples.
std::string print(std::string_view block, const Dialect& dialect, const std::vector<const Sample*>& samples,
                  Samples given);

}  // namespace sigfold::text
