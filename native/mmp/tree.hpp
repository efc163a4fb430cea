// Scales, rectangles, and the segmentation tree of a block (Melo 2014, sections 3.2 and 3.2.3).
#pragma once

#include <algorithm>
#include <array>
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

inline bool allows(const Settings& settings, Scale scale, int flag) {
  if (flag == kLeaf) return true;
  const int side = is_vertical(flag) ? scale.width() : scale.height();
  return flag < kPredictionVertical ? side > 1 : settings.predicts() && side > settings.smallest;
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

struct Node {
  std::uint8_t flag = kLeaf;
  std::uint8_t mode = 0;   // Where a prediction is made.
  std::int32_t index = 0;  // At a leaf: the dictionary's entry, or the signed level of a single cell.
};

// Nodes in the order of the stream: each before its halves, the left or upper half first.
using Tree = std::vector<Node>;

}  // namespace sigfold::mmp
