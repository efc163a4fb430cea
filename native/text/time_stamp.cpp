#include "text/time_stamp.hpp"

#include <limits>

#include "text/lines.hpp"

namespace sigfold::text {
namespace {

constexpr double kNoTime = std::numeric_limits<double>::quiet_NaN();

class Scanner {
 public:
  explicit Scanner(std::string_view text) : text_(text) {}

  // Takes the next character if it is one of these and a digit follows it.
  bool take_mark(std::string_view marks) {
    if (text_.size() < 2 || marks.find(text_[0]) == marks.npos || !is_digit(text_[1])) return false;
    text_.remove_prefix(1);
    return true;
  }

  // Takes up to `most` digits.
  int number(int most) {
    int value = 0;
    for (; most > 0 && !text_.empty() && is_digit(text_[0]); --most, text_.remove_prefix(1)) {
      value = 10 * value + (text_[0] - '0');
    }
    return value;
  }

  // Takes the digits after a decimal mark.
  double fraction() {
    double units = 0, scale = 1;
    for (; !text_.empty() && is_digit(text_[0]); text_.remove_prefix(1)) {
      if (scale >= 1e12) continue;
      units = 10 * units + (text_[0] - '0');
      scale *= 10;
    }
    return units / scale;
  }

  void skip_spaces() {
    while (!text_.empty() && is_space(text_[0])) text_.remove_prefix(1);
  }

  std::string_view rest() const { return text_; }

 private:
  std::string_view text_;
};

// Days from 1970 to the date that `text` starts with, or 0 unless that is year-month-day.
int days_of(std::string_view text) {
  const std::size_t first = text.find_first_of("0123456789");
  if (first == text.npos) return 0;
  Scanner in(text.substr(first));
  int year = in.number(4);
  if (year < 1000 || !in.take_mark("-/.")) return 0;
  int month = in.number(2);
  if (!in.take_mark("-/.")) return 0;
  // In a year that starts with March, the leap day comes last, and every five months have 153 days.
  if (month < 3) {
    month += 12;
    --year;
  }
  return 365 * year + year / 4 - year / 100 + year / 400 + (153 * (month - 3) + 2) / 5 + in.number(2) - 719469;
}

// What AM, PM or a zone adds to a time with these hours.
int suffix_seconds(Scanner in, int hours) {
  in.skip_spaces();
  const std::string_view suffix = in.rest().substr(0, 2);
  if (suffix == "AM" || suffix == "am") return hours == 12 ? -12 * 3600 : 0;
  if (suffix == "PM" || suffix == "pm") return hours == 12 ? 0 : 12 * 3600;
  if (!in.take_mark("+-")) return 0;
  int zone = 3600 * in.number(2);
  in.take_mark(":");
  zone += 60 * in.number(2);
  return suffix[0] == '+' ? -zone : zone;
}

}  // namespace

double read_time_stamp(std::string_view text) {
  const std::size_t colon = text.find(':');
  if (colon == text.npos) return kNoTime;
  std::size_t start = colon;
  while (start > 0 && colon - start < 4 && is_digit(text[start - 1])) --start;
  Scanner in(text.substr(start));
  const int first = in.number(4);
  if (start == colon || !in.take_mark(":")) return kNoTime;
  const int second = in.number(2);
  if (in.take_mark(".,")) return 60.0 * first + second + in.fraction();
  if (!in.take_mark(":")) return kNoTime;
  const int whole = 3600 * first + 60 * second + in.number(2);
  const double fraction = in.take_mark(".,:") ? in.fraction() : 0;
  return 86400.0 * days_of(text.substr(0, start)) + whole + suffix_seconds(in, first) + fraction;
}

}  // namespace sigfold::text
