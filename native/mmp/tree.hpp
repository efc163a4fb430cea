// Scales, rectangles, contexts, and the segmentation tree of a block (Melo 2014, sections 3.2 and 3.2.3).
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "mmp/settings.hpp"

namespace sigfold::mmp {

using Value = std::int32_t;

constexpr int kMaxHeight = 64;
constexpr int kMaxWidth = 32;
constexpr int kMaxArea = 1024;
constexpr int kScaleIds = 7 * 6;

// The values of one rectangle, row by row with no gaps.
using Patch = std::array<Value, kMaxArea>;

struct Scale {
  int log_height = 0;
  int log_width = 0;

  int height() const { return 1 << log_height; }
  int width() const { return 1 << log_width; }
  int log_area() const { return log_height + log_width; }
  int area() const { return 1 << log_area(); }
  int id() const { return log_height * 6 + log_width; }
  Scale turned() const { return {log_width, log_height}; }
  bool within(Scale other) const { return log_height <= other.log_height && log_width <= other.log_width; }
};

inline Scale block_scale(const Settings& settings) {
  if (settings.dimensions == 1) return {6, 0};
  return settings.block == 32 ? Scale{5, 5} : Scale{4, 4};
}

// A vertical split leaves a left and a right half, a horizontal one an upper and a lower half.
enum Flag : std::uint8_t { kLeaf, kResidualVertical, kResidualHorizontal, kPredictionVertical, kPredictionHorizontal };
constexpr int kFlags = 5;

inline bool is_vertical(int flag) { return flag & 1; }

// A rectangle that is lower than the smallest with a choice of modes is predicted by least squares.
inline bool has_modes(const Settings& settings, Scale scale) {
  return settings.predicts() && (scale.height() >= settings.smallest || !settings.least_squares);
}

inline bool allows(const Settings& settings, Scale scale, int flag) {
  if (flag == kLeaf) return true;
  if (flag < kPredictionVertical) return (is_vertical(flag) ? scale.width() : scale.height()) > 1;
  if (is_vertical(flag)) return has_modes(settings, scale) && scale.width() > settings.smallest;
  return settings.predicts() && scale.height() > (settings.least_squares ? 1 : settings.smallest);
}

// One loop, since most patches are too narrow for a loop over each row to pay.
inline void copy_patch(const Value* from, std::ptrdiff_t from_stride, Scale scale, Value* to,
                       std::ptrdiff_t to_stride) {
  for (int i = 0, area = scale.area(), mask = scale.width() - 1; i < area; ++i) {
    const int y = i >> scale.log_width, x = i & mask;
    to[y * to_stride + x] = from[y * from_stride + x];
  }
}

struct Rect {
  int y = 0;
  int x = 0;
  Scale scale;
  // How many decoded cells continue the row above to the right, and the column on the left downwards.
  int above_right = 0;
  int below_left = 0;

  Rect half(int flag, int which) const {
    if (is_vertical(flag)) {
      const Scale part{scale.log_height, scale.log_width - 1};
      return which ? Rect{y, x + part.width(), part, above_right, 0}
                   : Rect{y, x, part, above_right + part.width(), below_left};
    }
    const Scale part{scale.log_height - 1, scale.log_width};
    return which ? Rect{y + part.height(), x, part, 0, below_left}
                 : Rect{y, x, part, above_right, below_left + part.height()};
  }
};

// Numbers the rectangles that splits can make inside `root` from 0 to 4 × its area, given their offsets in it.
inline int slot_of(Scale root, int y, int x, Scale scale) {
  return ((root.height() + y) >> scale.log_height << (root.log_width + 1)) + ((root.width() + x) >> scale.log_width);
}

// Where a node stands in the rectangle that its prediction was made for.
enum Place { kRoot, kTop, kBelow, kPlaces };

constexpr int kDepths = 3;
constexpr int kActivities = 24;

// What a node's symbols are coded by. The last two belong to the predicted rectangle as a whole.
struct Context {
  Scale scale;
  Place place;
  int depth;     // The rows above it, up to 2: the first rows of a matrix are the hardest to predict.
  int activity;  // How much the decoded cells round it vary, in half octaves.

  // Of the part of a predicted rectangle that starts `y` rows down.
  Context part(Scale inner, int y) const {
    return {inner, inner.id() == scale.id() ? kRoot : y ? kBelow : kTop, depth, activity};
  }
};

struct Node {
  std::uint8_t flag = kLeaf;
  std::uint8_t mode = 0;   // Where a prediction is made.
  std::int32_t index = 0;  // At a leaf: the dictionary's entry, or the signed level of a single cell.
};

// Nodes in the order of the stream: each before its halves, the left or upper half first.
using Tree = std::vector<Node>;

}  // namespace sigfold::mmp
