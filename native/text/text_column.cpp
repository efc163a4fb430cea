#include "text/text_column.hpp"

#include <algorithm>

namespace sigfold::text {
namespace {

constexpr int kNumberDigits = 18;  // Only the last so many make the number; any before stay in the pattern.
constexpr int kScales = 20;        // 0 for no reference, then 10^-9 to 10^9.
constexpr std::size_t kTrial = 64;

std::uint64_t ticks(double stamp, int scale) {
  if (scale == 0) return 0;
  // Clocks truncate. The margin keeps 0.29 × 100 from truncating to 28.
  const double count = std::floor(times_ten_to(stamp, scale - kScales / 2) + 0x1p-11);
  return std::fabs(count) < 0x1p62 ? static_cast<std::uint64_t>(static_cast<std::int64_t>(count)) : 0;
}

// Calls visit(index, radix) for each digit of the number, from the last. Tens of minutes and seconds count to six.
template <typename Visit>
void visit_digits(std::string_view text, Visit visit) {
  int left = kNumberDigits;
  for (std::size_t at = text.size(); at-- > 0 && left > 0;) {
    if (!is_digit(text[at])) continue;
    visit(at, at > 0 && text[at - 1] == ':' && text[at] < '6' ? 6u : 10u);
    --left;
  }
}

// In a pattern, a digit of radix 6 is '0' and one of radix 10 is '9'.
std::uint64_t split_digits(std::string_view text, std::string& pattern) {
  pattern = text;
  std::uint64_t number = 0, weight = 1;
  visit_digits(text, [&](std::size_t at, unsigned radix) {
    number += weight * static_cast<unsigned>(text[at] - '0');
    weight *= radix;
    pattern[at] = radix == 6 ? '0' : '9';
  });
  return number;
}

}  // namespace

std::string TextColumnWriter::encode(int scale, std::size_t count) const {
  std::string out, pattern, last_pattern;
  std::uint64_t last_number = 0, last_ticks = 0;
  for (std::size_t row = 0; row < count; ++row) {
    const std::uint64_t number = split_digits(cells_[row].text, pattern), now = ticks(cells_[row].stamp, scale);
    const std::uint64_t step = zigzag(static_cast<std::int64_t>(number - last_number - (now - last_ticks)));
    if (pattern == last_pattern && step != UINT64_MAX) {
      put_uint(out, step + 1);
    } else {
      put_uint(out, 0);
      put_blob(out, pattern);
      put_uint(out, number);
      pattern.swap(last_pattern);
    }
    last_number = number;
    last_ticks = now;
  }
  return out;
}

void TextColumnWriter::finish(std::string& out) const {
  int best = 0;
  std::ptrdiff_t most = -1;
  for (int scale = 0; scale < kScales; ++scale) {
    const std::string trial = encode(scale, std::min(cells_.size(), kTrial));
    const std::ptrdiff_t hits = std::count(trial.begin(), trial.end(), 1);
    // A scale must clearly beat none, or one too coarse to tick within the trial could win by chance.
    if (hits > most + (scale ? 4 : 0)) {
      best = scale;
      most = hits;
    }
  }
  put_uint(out, best);
  put_blob(out, encode(best, cells_.size()));
}

TextColumnReader::TextColumnReader(Fields& in, Place place)
    : place_(place), scale_(static_cast<int>(in.uint(kScales - 1))), steps_(in.blob()) {}

void TextColumnReader::print(double stamp, bool lost, std::string& out) {
  const std::uint64_t now = ticks(stamp, scale_);
  if (const std::uint64_t step = steps_.uint()) {
    number_ += static_cast<std::uint64_t>(unzigzag(step - 1)) + (now - ticks_);
  } else {
    pattern_ = steps_.blob();
    number_ = steps_.uint();
    ticks_known_ = !lost;
  }
  ticks_ = now;
  if (scale_ != 0 && (lost || !ticks_known_)) return print_lost(place_, out);
  const std::size_t start = out.size();
  out += pattern_;
  std::uint64_t rest = number_;
  visit_digits(pattern_, [&](std::size_t at, unsigned radix) {
    const std::uint64_t above = radix == 6 ? rest / 6 : rest / 10;
    out[start + at] = static_cast<char>('0' + (rest - above * radix));
    rest = above;
  });
}

}  // namespace sigfold::text
