// How a table is written, and how its samples pass to and from the caller.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <string>
#include <vector>

#include "text/lines.hpp"
#include "text/style.hpp"

namespace sigfold::text {

enum class Kind : char {
  kNumbers = 'n',
  kSparse = 's',  // Numbers, if it turns out to hold any. A word in it does not make its line a note.
  kWide = 'i',    // Integers too long for a double.
  kText = 't',
};

struct Dialect {
  char delimiter = ',';
  char group = 0;      // See read_cell.
  std::string kinds;   // A Kind for each column.
  int reference = -1;  // A column of time that is never quantised, which predicts dates in text columns.

  // The rest only guides the parser.
  std::vector<std::string> units;  // What may follow the numbers of each column.
  bool comma = false;              // The usual decimal mark.
  bool keyed = false;              // Every line that starts with a letter or * is a note.
  bool across = false;             // Lines are channels: there is one column, and each cell is a row of it.
  int stamps = -1;                 // A column of text whose times of day are read as seconds.

  std::size_t width() const { return kinds.size(); }
  Kind kind(std::size_t column) const { return static_cast<Kind>(kinds[column]); }
  Place place(std::size_t column) const { return {delimiter, delimiter == kSpaces && column > 0}; }
};

// The bits of a double, or in a wide column the integer itself.
using Sample = std::int64_t;

inline Sample to_sample(double value) {
  Sample sample;
  std::memcpy(&sample, &value, sizeof sample);
  return sample;
}

inline double as_double(Sample sample) {
  double value;
  std::memcpy(&value, &sample, sizeof value);
  return value;
}

constexpr Sample kNotANumber = 0x7ff8000000000000;
// In a salvaged table, stands for a sample that is lost. It is a NaN that the parser never gives.
constexpr Sample kLost = kNotANumber + 1;
inline Sample missing_sample(Kind kind) { return kind == Kind::kWide ? INT64_MIN : kNotANumber; }

// What the printer is given: the parser's samples, others that are missing in the same places, or some of kLost too.
enum class Samples { kOriginal, kLossy, kSalvaged };

inline void print_lost(Place place, std::string& out) { out.append(place.least_lead, ' ').append("NaN"); }

}  // namespace sigfold::text
