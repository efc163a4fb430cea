// A style spells any number; a StyleSet is all the styles that would spell some cells as they stand.
//
// A cell rarely shows its writer's whole format: 0.25 suits %g and %.2f alike. So each cell only bounds each trait,
// and the bounds of a column's cells are intersected. One style then serves the column, and costs nothing a cell.
#pragma once

#include <array>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <string_view>

#include "text/cell.hpp"

namespace sigfold::text {

// The order is that of docs/format/text.md, which defines each. Counts are least counts.
enum Trait {
  kPlus,
  kLongMinus,
  kComma,
  kQuoted,
  kGrouped,
  kWholeDigits,
  kBareMark,
  kSmallest,
  kLargest,
  kMantissaDecimals,
  kCapital,
  kExponentPlus,
  kExponentDigits,
  // On each line, traits that are alternatives: one has to fit, and the others are then 0.
  kDecimals,
  kSignificant,
  kShift,
  kEngineering,
  kLead,
  kRightAligned,
  kSignSlot,
  kTrail,
  kLeftAligned,
  kTraits
};

constexpr int kLargestTrait = 120;
using Style = std::array<std::int8_t, kTraits>;

// Where a cell stands in its line.
struct Place {
  char delimiter;
  int least_lead;  // 1 where nothing but spaces separates it from the cell before.
};

// What stands around a number, apart from spaces and quotes. See Cell.
struct Surround {
  std::string_view indent, before, after;
};

void spell(const Decimal& number, const Style& style, const Surround& surround, Place place, std::string& out);

// Cells of one column with the same outline have the same StyleSet and nothing around them. 0 for an unusual cell.
inline std::uint64_t outline(const Cell& cell) {
  const auto byte = [](int value) { return std::uint64_t{static_cast<std::uint8_t>(value)}; };
  const bool surrounded = !cell.indent.empty() || !cell.before.empty() || !cell.after.empty();
  if (surrounded || cell.long_minus || cell.grouped || cell.lead > 255 || cell.trail > 31 ||
      std::abs(cell.exponent) > 127)
    return 0;
  // A sign's code is 43 or 45, a mark's 44 or 46, and a letter's 69 or 101: two bits tell each from the others and 0.
  const int signs = (cell.sign >> 1 & 3) | (cell.exponent_sign >> 1 & 3) << 2 | (cell.mark >> 1 & 3) << 4 |
                    (cell.letter >> 5 & 3) << 6;
  const int shift = cell.decimal.exponent - cell.exponent;
  return byte(signs) | byte(cell.whole) << 8 | byte(cell.fraction) << 16 | byte(cell.decimal.count) << 24 |
         byte(shift) << 32 | byte(cell.exponent) << 40 | byte(cell.lead) << 48 | byte(cell.trail) << 56 |
         byte(cell.exponent_digits % 4) << 61 | byte(cell.quoted) << 63;
}

class StyleSet {
 public:
  StyleSet();  // Every style.
  StyleSet(const Cell& number, Place place);

  // Keeps the styles that are in both. If there are none, changes nothing and returns false.
  bool narrow(const StyleSet& other);
  // The one that spells other numbers most naturally. `comma` is the mark to use if no cell showed one.
  Style choose(bool comma) const;

 private:
  static constexpr int kLanes = 24;  // Whole vectors, for the compiler.

  void bound(Trait trait, int low, int high);
  void fix(Trait trait, int value) { bound(trait, value, value); }
  void fix_least(Trait trait, int written, int needed) { bound(trait, written > needed ? written : 0, written); }
  bool fits(int trait) const { return low_[trait] <= high_[trait]; }
  void bound_digits(const Cell& cell);
  void bound_exponent(const Cell& cell);
  void bound_padding(const Cell& cell, Place place);

  std::array<std::int16_t, kLanes> low_, high_;
};

}  // namespace sigfold::text
