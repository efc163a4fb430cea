#include "text/decimal.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>

namespace sigfold::text {
namespace {

std::uint64_t mantissa(const Decimal& decimal) {
  std::uint64_t value = 0;
  for (int at = 0; at < decimal.count; ++at) value = 10 * value + static_cast<unsigned>(decimal.digits[at] - '0');
  return value;
}

// Reads what to_chars wrote for a magnitude.
Decimal from_text(const char* at, const char* end, bool negative) {
  Decimal decimal;
  decimal.negative = negative;
  decimal.exponent = -1;
  bool fraction = false;
  for (; at != end && *at != 'e'; ++at) {
    if (*at == '.') {
      fraction = true;
    } else if (decimal.count == 0 && *at == '0') {
      decimal.exponent -= fraction;
    } else {
      if (decimal.count < kMaxDigits) decimal.digits[decimal.count++] = *at;
      decimal.exponent += !fraction;
    }
  }
  int power = 0;
  if (at != end) std::from_chars(at + 1 + (at[1] == '+'), end, power);
  decimal.exponent += power;
  decimal.trim();
  return decimal;
}

}  // namespace

bool Decimal::same_digits(const Decimal& other) const {
  return count == other.count && exponent == other.exponent &&
         std::equal(digits.begin(), digits.begin() + count, other.digits.begin());
}

std::optional<double> to_double(const Decimal& decimal) {
  if (decimal.count == 0) return 0.0;
  const int power = decimal.exponent + 1 - decimal.count;
  double value = 0;
  if (decimal.count <= kSafeDigits && std::abs(power) <= kExactPowers) {
    // Both operands are exact, so the result is the nearest double (Clinger 1990).
    value = times_ten_to(static_cast<double>(static_cast<std::int64_t>(mantissa(decimal))), power);
  } else {
    char text[kMaxDigits + 16];
    char* end = std::copy_n(decimal.digits.data(), decimal.count, text);
    *end++ = 'e';
    end = std::to_chars(end, text + sizeof text, power).ptr;
#ifdef __cpp_lib_to_chars
    std::from_chars(text, end, value);
#else
    *end = 0;  // With no decimal mark in the text, the locale has no say.
    value = std::strtod(text, nullptr);
#endif
    if (value == 0 || std::isinf(value)) return std::nullopt;
  }
  return decimal.negative ? -value : value;
}

std::optional<std::int64_t> to_integer(const Decimal& decimal) {
  if (decimal.decimals() > 0 || decimal.exponent > 18) return std::nullopt;
  std::uint64_t value = mantissa(decimal);
  for (int at = decimal.count; at <= decimal.exponent; ++at) value *= 10;
  if (value > INT64_MAX) return std::nullopt;
  return decimal.negative ? -static_cast<std::int64_t>(value) : static_cast<std::int64_t>(value);
}

Decimal from_double(double finite, Rounding rounding) {
  const double magnitude = std::fabs(finite);
  if (magnitude < 1e15 && rounding.kind == Rounding::kShortest) {
    const auto whole = static_cast<std::int64_t>(finite);
    if (static_cast<double>(whole) == finite) return from_integer(whole);
  }
  char text[320 + kMaxDigits];
  char* end = text + sizeof text;
  if (rounding.kind == Rounding::kShortest) {
    end = std::to_chars(text, end, magnitude, std::chars_format::scientific).ptr;
  } else if (rounding.kind == Rounding::kSignificant) {
    end = std::to_chars(text, end, magnitude, std::chars_format::scientific, std::max(rounding.precision - 1, 0)).ptr;
  } else {
    end = std::to_chars(text, end, magnitude, std::chars_format::fixed, rounding.precision).ptr;
  }
  return from_text(text, end, finite < 0);
}

Decimal from_integer(std::int64_t value) {
  const auto bits = static_cast<std::uint64_t>(value);
  Decimal decimal;
  char* first = decimal.digits.data();
  decimal.count = static_cast<int>(std::to_chars(first, first + kMaxDigits, value < 0 ? 0 - bits : bits).ptr - first);
  decimal.exponent = decimal.count - 1;
  decimal.negative = value < 0;
  decimal.trim();
  return decimal;
}

}  // namespace sigfold::text
