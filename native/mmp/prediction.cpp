#include "mmp/prediction.hpp"

#include <cstdlib>

namespace sigfold::mmp {
namespace {

// ITU-T H.265, section 8.4.4.2.6: the slope in 32nds of a cell, by a mode's distance from the horizontal or vertical.
constexpr int kSlopes[9] = {0, 2, 5, 9, 13, 17, 21, 26, 32};

void planar(const References& line, Scale scale, Value* out) {
  const int side = scale.width();
  for (int y = 0; y < side; ++y) {
    for (int x = 0; x < side; ++x) {
      const Value across = (side - 1 - x) * line[-1 - y] + (x + 1) * line[1 + side];
      const Value down = (side - 1 - y) * line[1 + x] + (y + 1) * line[-1 - side];
      *out++ = (across + down + side) >> (scale.log_width + 1);
    }
  }
}

// Of the cells that touch the rectangle. Wide data seldom repeats a value, so a tie goes to the one nearest the mean.
Value most_frequent(const References& line, Scale scale) {
  const int count = scale.height() + scale.width();
  Value cells[2 * kMaxWidth];
  std::copy_n(&line[-scale.height()], scale.height(), cells);
  std::copy_n(&line[1], scale.width(), cells + scale.height());
  Value sum = 0;
  for (int i = 0; i < count; ++i) sum += cells[i];
  std::int64_t best = INT64_MAX;
  Value winner = 0;
  for (int i = 0; i < count; ++i) {
    int others = 0;
    for (int j = 0; j < count; ++j) others += cells[j] != cells[i];
    const std::int64_t rank = (std::int64_t{others} << 32) + std::abs(cells[i] * count - sum);
    if (rank < best) {
      best = rank;
      winner = cells[i];
    }
  }
  return winner;
}

void angular(int mode, const References& line, Scale scale, Value* out) {
  const bool vertical = mode >= 18;
  const int turn = vertical ? mode - 26 : 10 - mode, sign = vertical ? 1 : -1;
  const int slope = turn < 0 ? -kSlopes[-turn] : kSlopes[turn];
  const int length = vertical ? scale.width() : scale.height(), depth = vertical ? scale.height() : scale.width();

  // The references that the direction leaves from, extended backwards by projecting the other side on to them.
  Value buffer[3 * kMaxWidth + 2];
  Value* main = buffer + kMaxWidth;
  const int last = slope > 0 ? length + (depth * slope + 31) / 32 : length;
  for (int i = 0; i <= last; ++i) main[i] = line[sign * i];
  main[last + 1] = 0;
  if (slope < 0) {
    const int inverse = (8192 - slope / 2) / -slope;
    for (int i = 1; i < -(depth * slope >> 5); ++i) main[-i] = line[-sign * ((i * inverse + 128) >> 8)];
  }
  for (int d = 0; d < depth; ++d) {
    const Value* from = main + 1 + ((d + 1) * slope >> 5);
    const int fraction = (d + 1) * slope & 31;
    const auto at = [&](int i) { return from[i] + ((fraction * (from[i + 1] - from[i]) + 16) >> 5); };
    if (vertical) {
      for (int i = 0; i < length; ++i) out[d * length + i] = at(i);
    } else {
      for (int i = 0; i < length; ++i) out[i * depth + d] = at(i);
    }
  }
}

// ITU-T H.264, section 8.3.1.2, with the limits that it sets for 4×4 taken from the rectangle's sides.
Value directional(int mode, const References& line, Scale scale, int y, int x) {
  const auto at = [&](int i) { return line[std::clamp(i, -scale.height(), scale.height() + scale.width())]; };
  const auto two = [&](int i) { return (at(i) + at(i + 1) + 1) >> 1; };
  const auto three = [&](int i) { return (at(i - 1) + 2 * at(i) + at(i + 1) + 2) >> 2; };
  switch (mode - kFirstDirection) {
    case 0:  // Vertical.
      return at(x + 1);
    case 1:  // Horizontal.
      return at(-y - 1);
    case 2:  // Diagonal down-left.
      return three(x + y + 2);
    case 3:  // Diagonal down-right.
      return three(x - y);
    case 4:  // Vertical-right.
      return 2 * x < y ? three(2 * x - y + 1) : y % 2 ? three(x - y / 2) : two(x - y / 2);
    case 5:  // Horizontal-down.
      return 2 * y < x ? three(x - 2 * y - 1) : x % 2 ? three(x / 2 - y) : two(x / 2 - y - 1);
    case 6:  // Vertical-left.
      return y % 2 ? three(x + y / 2 + 2) : two(x + y / 2 + 1);
    default:  // Horizontal-up.
      return x % 2 ? three(-y - x / 2 - 2) : two(-y - x / 2 - 2);
  }
}

}  // namespace

bool allows_mode(const Settings& settings, Scale scale, int mode) {
  if (mode == kLeastSquares) return settings.least_squares;
  if (settings.prediction == Prediction::kH264) return mode >= kMostFrequent && mode < kFirstDirection + 8;
  return mode != kPlanar || scale.log_height == scale.log_width;
}

void predict(Prediction family, int mode, const References& references, Scale scale, Value* out) {
  if (mode == kPlanar) {
    planar(references, scale, out);
  } else if (mode == kMostFrequent) {
    std::fill_n(out, scale.area(), most_frequent(references, scale));
  } else if (family == Prediction::kHevc) {
    angular(mode, references, scale, out);
  } else {
    for (int y = 0; y < scale.height(); ++y) {
      for (int x = 0; x < scale.width(); ++x) *out++ = directional(mode, references, scale, y, x);
    }
  }
}

}  // namespace sigfold::mmp
