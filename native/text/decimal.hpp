// Numbers as decimal digits, to and from binary. No locale is involved.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "base/assert.hpp"

namespace sigfold::text {

constexpr int kMaxDigits = 100;   // A cell with more is a word.
constexpr int kSafeDigits = 15;   // So many digits always survive a trip through a normal double.
constexpr int kExactPowers = 22;  // The last power of ten that is a double.
constexpr double kPowersOfTen[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                   1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

// One rounding, for a power within kExactPowers of 0.
inline double times_ten_to(double value, int power) {
  SIGFOLD_ASSERT(power >= -kExactPowers && power <= kExactPowers);
  return power < 0 ? value / kPowersOfTen[-power] : value * kPowersOfTen[power];
}

// d.ddd × 10^exponent, with no zero at either end. Zero has no digits, and the exponent 0.
struct Decimal {
  std::array<char, kMaxDigits> digits;
  int count = 0;
  int exponent = 0;
  bool negative = false;

  void trim() {
    while (count > 0 && digits[count - 1] == '0') --count;
    if (count == 0) exponent = 0;
  }
  int decimals() const { return count > exponent + 1 ? count - exponent - 1 : 0; }
  // Whether these are surely the shortest digits of the nearest double.
  bool is_short() const { return count <= kSafeDigits && exponent > -300; }
  bool same_digits(const Decimal& other) const;
};

// Which digits a writer gives a double: the shortest that identify it, or printf's at some precision.
struct Rounding {
  enum Kind { kShortest, kSignificant, kDecimals };
  Kind kind = kShortest;
  int precision = 0;  // Up to kMaxDigits.
};

// Nothing if it is out of range. Zero is always positive.
std::optional<double> to_double(const Decimal& decimal);
std::optional<std::int64_t> to_integer(const Decimal& decimal);

Decimal from_double(double finite, Rounding rounding);
Decimal from_integer(std::int64_t value);

}  // namespace sigfold::text
