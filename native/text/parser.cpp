#include <algorithm>
#include <stdexcept>
#include <utility>

#include "base/assert.hpp"
#include "text/block.hpp"
#include "text/number_column.hpp"
#include "text/text_column.hpp"
#include "text/time_stamp.hpp"

namespace sigfold::text {
namespace {

constexpr std::size_t kQuotedBytes = 60;

// Lines as runs of: how many, their number of cells, and what follows the cells. A note has none.
class LineRuns {
 public:
  void add(std::size_t cells, std::string_view ending) {
    const auto same = [](char a, char b) { return a == b; };  // For a byte or two, faster than memcmp.
    if (cells != cells_ || !std::equal(ending.begin(), ending.end(), ending_.begin(), ending_.end(), same)) end_run();
    cells_ = cells;
    ending_ = ending;
    ++length_;
  }

  const std::string& finish() {
    end_run();
    return runs_;
  }

 private:
  void end_run() {
    if (length_ == 0) return;
    put_uint(runs_, std::exchange(length_, 0));
    put_uint(runs_, cells_);
    put_blob(runs_, ending_);
  }

  std::string runs_;
  std::string_view ending_;
  std::size_t cells_ = 0, length_ = 0;
};

void find_overload(Cell& cell) {
  if (std::fabs(cell.value) > 1e36 && marks_overload(cell.value)) cell.content = Content::kOverload;
}

}  // namespace

void Occurrences::add(std::uint64_t at, std::string_view what) {
  if (count++ > 0) return;
  line = at;
  text = what.substr(0, kQuotedBytes);
}

void Occurrences::add(const Occurrences& later) {
  if (count == 0) {
    *this = later;
  } else {
    count += later.count;
  }
}

Parser::Parser(Dialect dialect, std::vector<Span> skips)
    : dialect_(std::move(dialect)), skips_(std::move(skips)), cells_(dialect_.width()) {
  dialect_.units.resize(dialect_.width());
  tally_.columns.resize(dialect_.width());
  if (dialect_.group) dialect_.comma = dialect_.group == '.';
  needed_cells_ = dialect_.kinds.find_last_of("ni") + 1;
}

// Whether the line that starts here is in a span to skip.
bool Parser::is_skipped(std::uint64_t position) {
  std::vector<std::uint64_t>& reached = tally_.rows_before_skips;
  while (reached.size() < skips_.size() && position >= skips_[reached.size()].first) {
    reached.push_back(tally_.rows);
    last_bare_rows_ = {};
  }
  return !reached.empty() && position < skips_[reached.size() - 1].second;
}

// Fills cells_ from the start of the line, and sets cell_count_.
void Parser::read_cells(std::string_view body) {
  const char delimiter = dialect_.delimiter;
  cell_count_ = 0;
  for (std::size_t at = 0; cell_count_ < dialect_.width();) {
    Cell& cell = cells_[cell_count_];
    const bool text = dialect_.kind(cell_count_) == Kind::kText;
    if (text || !read_plain_cell({body.data() + at, body.size() - at}, delimiter, dialect_.group, cell)) {
      const std::size_t end = cell_end(body, at, delimiter);
      if (end == body.npos) return;
      cell.text = body.substr(at, end - at);
      if (!text) read_cell(cell.text, dialect_.group, cell);
    }
    ++cell_count_;
    at += cell.text.size();
    if (at == body.size()) return;
    if (delimiter != kSpaces) ++at;
  }
}

// Reads the line into cells_, and tells whether it is a row of samples.
bool Parser::read_row(const Line& line) {
  read_cells(line.body);
  std::size_t values = 0, words = 0, remarks = 0;
  bool comment = false, keyed = false;
  for (std::size_t column = 0; column < cell_count_; ++column) {
    const Kind kind = dialect_.kind(column);
    Cell& cell = cells_[column];
    if (kind == Kind::kText) {
      const std::size_t first = cell.text.find_first_not_of(" \t\"");
      remarks += first != cell.text.npos;
      if (column == 0 && first != cell.text.npos) {
        comment = cell.text[first] == '#' && dialect_.keyed;
        keyed = dialect_.keyed && is_letter(cell.text[first]);
      }
      continue;
    }
    if (cell.content == Content::kNumber) {
      find_overload(cell);
      const bool stray_unit = !cell.unit.empty() && cell.unit != dialect_.units[column];
      if (stray_unit || (kind == Kind::kWide && !to_integer(cell.decimal))) cell.content = Content::kWord;
    } else if (cell.content == Content::kInfinite && kind == Kind::kWide) {
      cell.content = Content::kWord;
    }
    if (cell.content == Content::kWord) {
      ++(kind == Kind::kSparse ? remarks : words);
      const char first = cell.core.front();
      comment |= column == 0 && (first == '#' || first == '%' || cell.core.substr(0, 2) == "//");
      keyed |= column == 0 && dialect_.keyed && (is_letter(first) || first == '*');
    } else {
      // In a lone column, "" is how CSV writers tell a missing value from an empty line.
      values += cell.content != Content::kBlank || (cell.quoted && dialect_.width() == 1);
    }
  }
  const bool only_remarks = remarks > 0 && words == 0 && cell_count_ == dialect_.width();
  // With its time or count in front and no cell short, a line is a row however many of its samples failed.
  const bool numbered = dialect_.keyed && dialect_.kind(0) != Kind::kText && cell_count_ >= needed_cells_ &&
                        cell_count_ > 0 && cells_[0].content == Content::kNumber;
  if (!comment && !keyed && (values > 0 ? words <= values || numbered : only_remarks)) return true;
  count_note(line, values + words + remarks > 0, comment);
  return false;
}

// The same for a cell of a line that is a channel. A word that starts the line is its label.
bool Parser::read_lone_cell(const Line& line) {
  const bool last = line.whole.size() == line.body.size() || is_break(line.whole.back());
  Cell& cell = cells_[0];
  cell_count_ = 1;
  const bool plain = read_plain_cell(line.body, dialect_.delimiter, dialect_.group, cell);
  if (!plain || cell.text.size() != line.body.size()) read_cell(line.body, dialect_.group, cell);
  if (cell.content == Content::kNumber) find_overload(cell);
  if (cell.content == Content::kNumber && cell.unit != dialect_.units[0] && !cell.unit.empty()) {
    cell.content = Content::kWord;
  }
  const bool heading = cell.content == Content::kWord && !channel_begun_;
  const bool row = !heading && (cell.content != Content::kBlank || !last);
  if (heading && !line_begun_) label_ = cell.core.substr(0, kQuotedBytes);
  if (row && !channel_begun_ && tally_.channel_lines.size() < kBlockCells)
    tally_.channel_lines.push_back({tally_.rows, label_});
  line_begun_ = !last;
  channel_begun_ = !last && (channel_begun_ || row);
  if (last) label_.clear();
  return row;
}

// Rows may get shorter for good as slow channels end, but spaces leave no trace of which cell is gone.
void Parser::count_cells(const Line& line) {
  const std::size_t cells = std::min(cell_count_, needed_cells_);
  if (last_short_row_.count && (cells > last_cells_ || dialect_.delimiter == kSpaces)) {
    tally_.uneven_rows.add(std::exchange(last_short_row_, {}));
  }
  if (cells < needed_cells_ && cells != last_cells_) {
    last_short_row_ = {};
    last_short_row_.add(tally_.lines, line.body);
  }
  last_cells_ = cells;
}

void Parser::count_note(const Line& line, bool worded, bool comment) {
  if (worded && !comment) tally_.footer.add(tally_.lines, line.body);
  if (!worded && (cell_count_ > 1 || dialect_.width() == 1)) last_bare_rows_.add(tally_.lines, line.body);
}

void Parser::count_overflow(std::string_view rest) {
  split_cells(rest, dialect_.delimiter, overflow_);
  for (const std::string_view text : overflow_) {
    Cell cell;
    read_cell(text, dialect_.group, cell);
    if (cell.content == Content::kNumber) return tally_.long_rows.add(tally_.lines, cell.core);
  }
}

// Counts the column's cell, and gives its sample.
inline Sample Parser::take(std::size_t column) {
  const Cell& cell = cells_[column];
  ColumnTally& tally = tally_.columns[column];
  const Kind kind = dialect_.kind(column);
  if (cell.content != Content::kBlank) tally.length = tally_.rows + 1;
  if (cell.content == Content::kWord) tally.words.add(tally_.lines, cell.core);
  if (cell.content == Content::kOverload) tally_.overloads.add(tally_.lines, cell.core);
  if (cell.content != Content::kNumber && cell.content != Content::kInfinite) return missing_sample(kind);
  ++tally.numbers;
  tally.magnitude = std::max(tally.magnitude, std::fabs(cell.value));
  if (cell.content == Content::kInfinite) return to_sample(cell.value);
  tally.integers += !cell.mark && !cell.letter;
  tally.decimals = std::max(tally.decimals, cell.decimal.decimals());
  if (cell.may_be_grouped()) {
    (cell.mark == ',' ? tally_.ambiguous_commas : tally_.ambiguous_points).add(tally_.lines, cell.core);
  } else if (cell.mark) {
    ++(cell.mark == ',' ? tally_.commas : tally_.points);
  }
  return kind == Kind::kWide ? *to_integer(cell.decimal) : to_sample(cell.value);
}

ParsedBlock Parser::parse(std::string_view text) {
  if (text.size() > kBlockBytes) throw std::length_error("too much text for one block");
  const std::size_t width = dialect_.width();
  std::vector<NumberColumnWriter> numbers;
  std::vector<TextColumnWriter> words(width);
  for (std::size_t column = 0; column < width; ++column)
    numbers.emplace_back(dialect_.kind(column), dialect_.place(column));
  ParsedBlock parsed;
  parsed.samples.resize(width);
  const std::size_t likely_rows = std::min(kBlockCells, text.size() / 4) / width;
  for (std::size_t column = 0; column < width; ++column) {
    if (dialect_.kind(column) != Kind::kText) parsed.samples[column].reserve(likely_rows);
  }
  LineRuns lines;
  const std::size_t most_rows = kBlockCells / width;
  std::size_t rows = 0;
  // Where lines are channels, a line is counted at its last cell.
  for (; !text.empty() && rows < most_rows; tally_.lines += line_begun_ ? 0 : 1) {
    const Line line = dialect_.across ? take_cell(text, dialect_.delimiter) : take_line(text);
    const bool skipped = is_skipped(position_ + parsed.size);
    parsed.size += line.whole.size();
    if (skipped || !(dialect_.across ? read_lone_cell(line) : read_row(line))) {
      lines.add(0, line.whole);
      continue;
    }
    if (tally_.footer.count) tally_.notes.add(std::exchange(tally_.footer, {}));
    if (last_bare_rows_.count) tally_.bare_rows.add(std::exchange(last_bare_rows_, {}));
    count_cells(line);
    const std::size_t count = cell_count_;
    SIGFOLD_ASSERT(count >= 1 && count <= width);
    for (std::size_t column = 0; column < width; ++column) {
      if (dialect_.kind(column) == Kind::kText) continue;
      parsed.samples[column].push_back(column < count ? take(column) : missing_sample(dialect_.kind(column)));
      if (column < count) numbers[column].add(cells_[column]);
    }
    if (dialect_.stamps >= 0) {
      const auto column = static_cast<std::size_t>(dialect_.stamps);
      parsed.samples[column].push_back(column < count ? to_sample(read_time_stamp(cells_[column].text)) : kNotANumber);
    }
    const double stamp = as_double(dialect_.reference < 0 ? kNotANumber : parsed.samples[dialect_.reference].back());
    for (std::size_t column = 0; column < count; ++column) {
      if (dialect_.kind(column) == Kind::kText) words[column].add(cells_[column].text, stamp);
    }
    const std::string_view closing = cells_[count - 1].text;
    const auto used = static_cast<std::size_t>(closing.data() - line.body.data()) + closing.size();
    lines.add(count, line.whole.substr(used));
    if (used + 1 < line.body.size()) count_overflow(line.body.substr(used));
    ++rows;
    ++tally_.rows;
  }
  position_ += parsed.size;
  put_uint(parsed.block, rows);
  put_uint(parsed.block, parsed.size);
  put_blob(parsed.block, lines.finish());
  for (std::size_t column = 0; column < width; ++column) {
    if (dialect_.kind(column) == Kind::kText) {
      words[column].finish(parsed.block);
    } else {
      numbers[column].finish(dialect_.comma, parsed.block);
    }
  }
  return parsed;
}

}  // namespace sigfold::text
