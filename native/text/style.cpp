#include "text/style.hpp"

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <utility>

#include "base/assert.hpp"

namespace sigfold::text {
namespace {

constexpr int kPlainRange = 40;  // Past 10^±40, every style uses an exponent.
constexpr std::pair<Trait, Trait> kAlternatives[] = {
    {kDecimals, kSignificant}, {kShift, kEngineering}, {kLead, kSignSlot}, {kTrail, kLeftAligned}};

int modulo_three(int value) { return (value % 3 + 3) % 3; }
int length_of(int magnitude) { return 1 + (magnitude > 9) + (magnitude > 99) + (magnitude > 999); }

// Writes `number` as if its first digit stood for 10^power, with at least `decimals` decimals.
char* spell_digits(const Decimal& number, int power, int decimals, const Style& style, char* out) {
  const auto digit = [&](int place) {
    return power - place >= 0 && power - place < number.count ? number.digits[power - place] : '0';
  };
  decimals = std::max({decimals, number.count - power - 1, 0});
  const int whole = std::max({number.count ? power + 1 : 0, int{style[kWholeDigits]}, decimals ? 0 : 1});
  for (int place = whole - 1; place >= 0; --place) {
    *out++ = digit(place);
    if (style[kGrouped] && place > 0 && place % 3 == 0) *out++ = style[kComma] ? '.' : ',';
  }
  if (decimals > 0 || (style[kBareMark] && !style[kComma])) *out++ = style[kComma] ? ',' : '.';
  for (int place = -1; place >= -decimals; --place) *out++ = digit(place);
  return out;
}

char* spell_number(const Decimal& number, const Style& style, char* out) {
  if (number.negative && style[kLongMinus]) {
    out = std::copy(kMinusSign.begin(), kMinusSign.end(), out);
  } else if (number.negative || style[kPlus]) {
    *out++ = number.negative ? '-' : '+';
  }
  const int power = number.exponent;
  if (power >= -style[kSmallest] && power < style[kLargest]) {
    return spell_digits(number, power, std::max(int{style[kDecimals]}, style[kSignificant] - power - 1), style, out);
  }
  const int shift = number.count == 0 ? 0 : style[kEngineering] ? modulo_three(power) : -style[kShift];
  out = spell_digits(number, shift, style[kMantissaDecimals], style, out);
  *out++ = style[kCapital] ? 'E' : 'e';
  if (power < shift || style[kExponentPlus]) *out++ = power < shift ? '-' : '+';
  const int magnitude = std::abs(power - shift);
  out = std::fill_n(out, std::max(style[kExponentDigits] - length_of(magnitude), 0), '0');
  return std::to_chars(out, out + 4, magnitude).ptr;
}

}  // namespace

void spell(const Decimal& number, const Style& style, const Surround& surround, Place place, std::string& out) {
  char text[6 * kLargestTrait + kMaxDigits];
  const std::string_view digits(text, spell_number(number, style, text) - text);
  SIGFOLD_ASSERT(digits.size() <= sizeof text);
  const bool quoted =
      style[kQuoted] || ((style[kComma] || style[kGrouped]) && digits.find(place.delimiter) != digits.npos);
  const int length = static_cast<int>(digits.size() + surround.before.size() + surround.after.size()) + 2 * quoted;
  const int lead = std::max({int{style[kLead]}, style[kRightAligned] - length, style[kSignSlot] - number.negative,
                             surround.indent.empty() ? place.least_lead : 0});
  const int trail = std::max(int{style[kTrail]}, style[kLeftAligned] - length);
  if (!surround.indent.empty()) out += surround.indent;
  if (lead > 0) out.append(lead, ' ');
  if (quoted) out += '"';
  if (!surround.before.empty()) out += surround.before;
  out += digits;
  if (!surround.after.empty()) out += surround.after;
  if (quoted) out += '"';
  if (trail > 0) out.append(trail, ' ');
}

StyleSet::StyleSet() {
  low_.fill(0);
  high_.fill(kLargestTrait);
  high_[kSmallest] = high_[kLargest] = kPlainRange;
}

// Each trait is bounded once at most.
inline void StyleSet::bound(Trait trait, int low, int high) {
  low_[trait] = static_cast<std::int16_t>(std::clamp(low, 0, kLargestTrait + 1));
  high_[trait] = static_cast<std::int16_t>(std::clamp(high, -1, int{high_[trait]}));
}

StyleSet::StyleSet(const Cell& number, Place place) : StyleSet() {
  if (number.sign == '-') {
    fix(kLongMinus, number.long_minus);
  } else {
    fix(kPlus, number.sign == '+');
  }
  const int power = number.decimal.exponent;
  const Trait side = power < 0 ? kSmallest : kLargest;
  const int reach = power < 0 ? -power : power + 1;
  if (number.letter) {
    bound(side, 0, reach - 1);
    bound_exponent(number);
  } else {
    bound(side, reach, kPlainRange);
  }
  bound_digits(number);
  bound_padding(number, place);
}

inline void StyleSet::bound_digits(const Cell& cell) {
  const Decimal& number = cell.decimal;
  const int power = number.count ? number.exponent - cell.exponent : 0;
  if (cell.mark) {
    fix(kComma, cell.mark == ',');
  } else if (cell.grouped) {
    fix(kComma, cell.core.find('.') != cell.core.npos);
  }
  if (cell.whole > 3) fix(kGrouped, cell.grouped);
  // A style with a decimal comma never leaves it bare, so asking for none is right for it too.
  if (cell.fraction == 0) fix(kBareMark, cell.mark != 0);
  fix_least(kWholeDigits, cell.whole, std::max(number.count ? power + 1 : 0, cell.fraction ? 0 : 1));
  const int needed = std::max(number.count - power - 1, 0);
  fix_least(cell.letter ? kMantissaDecimals : kDecimals, cell.fraction, needed);
  if (!cell.letter) fix_least(kSignificant, cell.fraction + power + 1, needed + power + 1);
}

void StyleSet::bound_exponent(const Cell& cell) {
  fix(kCapital, cell.letter == 'E');
  if (cell.exponent >= 0) fix(kExponentPlus, cell.exponent_sign == '-' ? -1 : cell.exponent_sign == '+');
  fix_least(kExponentDigits, cell.exponent_digits, length_of(std::abs(cell.exponent)));
  const int shift = cell.decimal.exponent - cell.exponent;
  if (cell.decimal.count == 0 && shift == 0) return;
  fix(kShift, cell.decimal.count ? -shift : -1);
  fix(kEngineering, cell.decimal.count && shift == modulo_three(cell.decimal.exponent) ? 1 : -1);
}

inline void StyleSet::bound_padding(const Cell& cell, Place place) {
  const bool forced = (cell.mark == ',' || cell.grouped) &&
                      cell.core.substr(0, cell.after.data() - cell.core.data()).find(place.delimiter) != cell.core.npos;
  if (!forced || !cell.quoted) fix(kQuoted, forced ? -1 : cell.quoted);
  const int length = static_cast<int>(cell.text.size() - cell.indent.size()) - cell.lead - cell.trail;
  const int least = cell.indent.empty() ? place.least_lead : 0;
  const int minus = cell.sign == '-';
  fix_least(kLead, cell.lead, least);
  fix_least(kRightAligned, cell.lead + length, least + length);
  fix_least(kSignSlot, cell.lead + minus, least + minus);
  fix(kTrail, cell.trail);
  fix_least(kLeftAligned, cell.trail + length, length);
}

bool StyleSet::narrow(const StyleSet& other) {
  StyleSet both = other;
  int changed = 0;
  for (int lane = 0; lane < kLanes; ++lane) {
    both.low_[lane] = std::max(low_[lane], other.low_[lane]);
    both.high_[lane] = std::min(high_[lane], other.high_[lane]);
    changed |= (both.low_[lane] ^ low_[lane]) | (both.high_[lane] ^ high_[lane]);
  }
  if (!changed) return true;
  for (int trait = 0; trait < kDecimals; ++trait) {
    if (!both.fits(trait)) return false;
  }
  for (const auto& [first, last] : kAlternatives) {
    int trait = first;
    while (trait <= last && !both.fits(trait)) ++trait;
    if (trait > last) return false;
  }
  *this = both;
  return true;
}

Style StyleSet::choose(bool comma) const {
  const int plain = low_[kSmallest] || low_[kLargest] ? kPlainRange : 0;
  const auto pinned = [&](Trait trait) { return high_[trait] == kLargestTrait ? 0 : high_[trait]; };
  std::array<int, kTraits> wanted{};
  wanted[kComma] = comma;
  wanted[kWholeDigits] = wanted[kExponentPlus] = 1;
  wanted[kExponentDigits] = 2;
  wanted[kSmallest] = wanted[kLargest] =
      high_[kSmallest] < kPlainRange || high_[kLargest] < kPlainRange ? plain : kPlainRange;
  wanted[kDecimals] = pinned(kDecimals);
  wanted[kMantissaDecimals] = pinned(kMantissaDecimals);
  Style style{};
  const auto take = [&](int trait) {
    style[trait] = static_cast<std::int8_t>(std::clamp<int>(wanted[trait], low_[trait], high_[trait]));
  };
  for (int trait = 0; trait < kDecimals; ++trait) take(trait);
  for (const auto& [first, last] : kAlternatives) {
    int trait = first;
    while (trait < last && !fits(trait)) ++trait;
    take(trait);
  }
  return style;
}

}  // namespace sigfold::text
