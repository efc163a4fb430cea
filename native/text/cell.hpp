// What a cell holds, and how it is written.
#pragma once

#include <string_view>

#include "text/decimal.hpp"

namespace sigfold::text {

// Swedish, Norwegian and Finnish systems write this for a minus.
constexpr std::string_view kMinusSign = "\xe2\x88\x92";

// An overload is a mark that the input was out of range. Its sample is missing.
enum class Content { kBlank, kMissing, kOverload, kInfinite, kNumber, kWord };

// Whether this is a number that instruments and libraries write where they have none, such as SCPI's 9.9E37.
bool marks_overload(double value);

// A number's cell is: indent, `lead` spaces, [quote], before, the number, after, [quote], `trail` spaces.
struct Cell {
  std::string_view text;
  std::string_view core;  // Without padding and quotes.
  Content content;
  std::string_view indent, before, after;
  std::string_view unit;  // `after` without its padding.
  int lead, trail;
  bool quoted;
  bool regular;  // False if padding is all that the parts above fail to describe.

  Decimal decimal;
  double value;
  char sign, mark;      // As written, or 0.
  bool long_minus;      // The sign is kMinusSign, and counts as '-' above.
  int whole, fraction;  // Digits written on each side of the mark.
  bool grouped;         // In thousands.
  char letter;          // Of the exponent, or 0.
  char exponent_sign;
  int exponent, exponent_digits;

  // Whether the mark could as well separate thousands, as in 1,234.
  bool may_be_grouped() const {
    return mark && !letter && !grouped && fraction == 3 && whole <= 3 && decimal.count &&
           whole == decimal.exponent + 1 && whole > 0;
  }
};

// `group` is '.' or ',' where that separates thousands. If it is 0, either one is a decimal mark.
void read_cell(std::string_view text, char group, Cell& cell);

// The same in one pass, for the usual cell: spaces and a number of up to 19 digits, or nothing, at the start of `text`
// and before a delimiter or its end. False for any other.
bool read_plain_cell(std::string_view text, char delimiter, char group, Cell& cell);

}  // namespace sigfold::text
