#include "text/cell.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>

#include "base/assert.hpp"
#include "text/lines.hpp"

namespace sigfold::text {
namespace {

constexpr std::size_t kLongestUnit = 8;
constexpr std::string_view kMissingWords[] = {"nan", "na", "n/a", "#n/a",    "#na",      "<na>",    "null",  "none",
                                              "-",   "?",  ".",   "missing", "nan(ind)", "1.#qnan", "1.#ind"};
constexpr std::string_view kOverloadWords[] = {"ovl",        "ovld",        "ovf",         "over",
                                               "overload",   "overflow",    "overrange",   "over range",
                                               "underrange", "under range", "out of range"};
constexpr std::string_view kInfiniteWords[] = {"inf", "infinity", "1.#inf", "\xe2\x88\x9e"};

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

Content read_word(std::string_view core, double& value) {
  if (core.size() > 16) return Content::kWord;
  if (core.front() == '#' && core.size() > 4 && !is_space(core[1]) && (core.back() == '!' || core.back() == '?')) {
    return Content::kMissing;  // A spreadsheet's error, such as #DIV/0!
  }
  const bool negative = core.front() == '-';
  if (core.size() > 1 && (negative || core.front() == '+')) core.remove_prefix(1);
  if (core.substr(0, 3) == "1.#") core = core.substr(0, core.find_last_not_of('0') + 1);  // Old Microsoft runtimes.
  std::string word(core);
  for (char& c : word) c = is_letter(c) ? static_cast<char>(c | 0x20) : c;
  if (std::count(std::begin(kMissingWords), std::end(kMissingWords), word)) return Content::kMissing;
  if (std::count(std::begin(kOverloadWords), std::end(kOverloadWords), word)) return Content::kOverload;
  if (!std::count(std::begin(kInfiniteWords), std::end(kInfiniteWords), word)) return Content::kWord;
  value = (negative ? -1 : 1) * std::numeric_limits<double>::infinity();
  return Content::kInfinite;
}

bool is_unit(std::string_view text) {
  return text.size() <= kLongestUnit && std::all_of(text.begin(), text.end(), [](char c) {
           return is_letter(c) || c == '%' || c == '/' || c == ';' || static_cast<unsigned char>(c) >= 0x80;
         });
}

// Adds a run of digits to `decimal` and counts them. Leading zeros only lower the exponent.
int read_digits(const char*& at, const char* end, Decimal& decimal) {
  const char* const first = at;
  int count = decimal.count;
  const char* next = at;
  if (count == 0) {
    while (next != end && *next == '0') ++next;
    decimal.exponent -= static_cast<int>(next - first);
  }
  for (; next != end && is_digit(*next); ++next) {
    SIGFOLD_ASSERT(count < kMaxDigits);
    decimal.digits[count++] = *next;
  }
  decimal.count = count;
  at = next;
  return static_cast<int>(next - first);
}

void read_exponent(const char*& at, const char* end, Cell& cell) {
  cell.letter = cell.exponent_sign = 0;
  cell.exponent = cell.exponent_digits = 0;
  if (end - at < 2 || (*at | 0x20) != 'e') return;
  const bool has_sign = at[1] == '+' || at[1] == '-';
  const char* next = at + 1 + has_sign;
  for (; next != end && is_digit(*next) && cell.exponent_digits < 4; ++next, ++cell.exponent_digits) {
    cell.exponent = 10 * cell.exponent + (*next - '0');
  }
  if (cell.exponent_digits == 0) return;
  cell.letter = *at;
  cell.exponent_sign = has_sign ? at[1] : 0;
  if (cell.exponent_sign == '-') cell.exponent = -cell.exponent;
  at = next;
}

// Reads the number that starts `cell.core`, and returns its end, or null.
const char* read_number(char group, Cell& cell) {
  if (cell.core.size() > kMaxDigits) return nullptr;
  const char* at = cell.core.data();
  const char* const end = at + cell.core.size();
  Decimal& decimal = cell.decimal;
  decimal.count = 0;
  decimal.exponent = -1;
  cell.long_minus = cell.core.substr(0, kMinusSign.size()) == kMinusSign;
  cell.sign = 0;
  if (cell.long_minus) {
    cell.sign = '-';
    at += kMinusSign.size();
  } else if (*at == '-' || *at == '+') {
    cell.sign = *at++;
  }
  decimal.negative = cell.sign == '-';
  cell.whole = read_digits(at, end, decimal);
  cell.grouped = group && at != end && *at == group && cell.whole > 0 && cell.whole <= 3 && cell.whole == decimal.count;
  while (cell.grouped && at != end && *at == group) {
    if (read_digits(++at, end, decimal) != 3) return nullptr;
    cell.whole += 3;
  }
  cell.mark = at != end && (*at == '.' || *at == ',') && *at != group ? *at++ : 0;
  cell.fraction = cell.mark ? read_digits(at, end, decimal) : 0;
  if (cell.whole + cell.fraction == 0 || (cell.mark == ',' && cell.fraction == 0)) return nullptr;
  read_exponent(at, end, cell);
  decimal.exponent += cell.whole + cell.exponent;
  decimal.trim();
  const std::optional<double> value = to_double(decimal);
  cell.value = value.value_or(0);
  return value ? at : nullptr;
}

}  // namespace

bool marks_overload(double value) {
  // SCPI's overload and not-a-number, netCDF's fill value, and the largest float and double.
  constexpr double kMarks[] = {9.9e37, 9.91e37, 9.999e37, 9.96921e36, 3.40282e38, 1.79769e308};
  return std::any_of(std::begin(kMarks), std::end(kMarks),
                     [&](double mark) { return std::fabs(std::fabs(value) / mark - 1) < 1e-3; });
}

bool read_plain_cell(std::string_view text, char delimiter, char group, Cell& cell) {
  constexpr int kMantissaDigits = 19;
  const char* const end = text.data() + text.size();
  const char* at = text.data();
  while (at != end && *at == ' ') ++at;
  cell.quoted = false;
  if (at == end || *at == delimiter) {
    cell.text = {text.data(), static_cast<std::size_t>(at - text.data())};
    cell.content = Content::kBlank;
    return delimiter != kSpaces;
  }
  const char* const first = at;
  const bool negative = *at == '-';
  if (negative) ++at;
  const char* const digits = at;
  const char* const last = at + std::min<std::ptrdiff_t>(end - at, kMantissaDigits);
  const char* mark = nullptr;
  Decimal& decimal = cell.decimal;
  std::uint64_t mantissa = 0;
  int count = 0, significant = 0;
  for (; at != last; ++at) {
    const char next = *at;
    if (!is_digit(next)) {
      if (mark || (next != '.' && next != ',') || next == delimiter || next == group) break;
      mark = at;
      continue;
    }
    mantissa = 10 * mantissa + static_cast<unsigned>(next - '0');
    decimal.digits[count] = next;
    count += mantissa != 0;
    significant = next != '0' ? count : significant;
  }
  const int whole = static_cast<int>((mark ? mark : at) - digits),
            fraction = mark ? static_cast<int>(at - mark) - 1 : 0;
  if (whole == 0 || (mark && fraction == 0)) return false;
  read_exponent(at, end, cell);
  if (at != end && !separates_cells(*at, delimiter)) return false;
  const int power = cell.exponent - fraction;
  decimal.count = significant;
  decimal.exponent = count ? count - 1 + power : 0;
  decimal.negative = negative;
  if (count <= kSafeDigits && std::abs(power) <= kExactPowers) {
    const auto units = static_cast<std::int64_t>(mantissa);
    cell.value = times_ten_to(static_cast<double>(negative ? -units : units), power);
  } else if (const std::optional<double> value = to_double(decimal)) {
    cell.value = *value;
  } else {
    return false;
  }
  cell.text = {text.data(), static_cast<std::size_t>(at - text.data())};
  cell.core = {first, static_cast<std::size_t>(at - first)};
  cell.content = Content::kNumber;
  cell.indent = cell.before = cell.after = cell.unit = {at, 0};
  cell.lead = static_cast<int>(first - text.data());
  cell.trail = 0;
  cell.regular = true;
  cell.grouped = cell.long_minus = false;
  cell.sign = negative ? '-' : 0;
  cell.mark = mark ? *mark : 0;
  cell.whole = whole;
  cell.fraction = fraction;
  return true;
}

void read_cell(std::string_view text, char group, Cell& cell) {
  const std::string_view bare = trimmed(text);
  cell.text = text;
  cell.quoted = bare.size() >= 2 && bare.front() == '"' && bare.back() == '"';
  const std::string_view inner = cell.quoted ? bare.substr(1, bare.size() - 2) : bare;
  cell.core = cell.quoted ? trimmed(inner) : inner;
  cell.content = Content::kBlank;
  if (cell.core.empty()) return;
  if (const char* end = read_number(group, cell)) {
    const auto from = [](const char* first, const char* last) { return std::string_view(first, last - first); };
    cell.after = from(end, inner.data() + inner.size());
    cell.unit = trimmed(cell.after);
    if (is_unit(cell.unit)) {
      cell.before = from(inner.data(), cell.core.data());
      cell.indent = from(text.data(), bare.data());
      for (cell.lead = 0; !cell.indent.empty() && cell.indent.back() == ' '; ++cell.lead) cell.indent.remove_suffix(1);
      const std::string_view padding = from(bare.data() + bare.size(), text.data() + text.size());
      cell.trail = static_cast<int>(padding.size());
      cell.regular = padding.find('\t') == padding.npos;
      cell.content = Content::kNumber;
      return;
    }
  }
  cell.content = read_word(cell.core, cell.value);
}

}  // namespace sigfold::text
