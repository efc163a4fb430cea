// One block's cells in a column of text. A cell is a pattern and the number that its digits make, so a date or a time
// of day costs only its step from the row before, and nothing where a column of time stamps tells that step.
#pragma once

#include <string>
#include <vector>

#include "base/fields.hpp"
#include "text/dialect.hpp"

namespace sigfold::text {

class TextColumnWriter {
 public:
  // `stamp` is the row's sample in the reference column, or NaN.
  void add(std::string_view text, double stamp) { cells_.push_back({text, stamp}); }
  void finish(std::string& out) const;

 private:
  struct Entry {
    std::string_view text;
    double stamp;
  };

  std::string encode(int scale, std::size_t count) const;

  std::vector<Entry> cells_;
};

class TextColumnReader {
 public:
  TextColumnReader(Fields& in, Place place);

  // If the stamp is `lost`, so is a cell that depends on it.
  void print(double stamp, bool lost, std::string& out);

 private:
  Place place_;
  int scale_;
  Fields steps_;
  std::string_view pattern_;
  std::uint64_t number_ = 0, ticks_ = 0;
  bool ticks_known_ = true;  // Those of the row that last stated its number.
};

}  // namespace sigfold::text
