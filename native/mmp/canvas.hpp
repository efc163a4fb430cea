// The matrix as far as it is decoded, and what a rectangle can learn from it: predictions and a context.
#pragma once

#include <cstddef>
#include <vector>

#include "mmp/header.hpp"
#include "mmp/prediction.hpp"

namespace sigfold::mmp {

class Canvas {
 public:
  Canvas(int rows, int columns, const Header& header, const Settings& settings);

  // Calls `code` on each block in order. One that crosses an edge is split, without flags, into parts that do not.
  template <typename Code>
  void for_each_block(Code&& code) const {
    const Scale scale = block_scale(settings_);
    if (settings_.dimensions == 1) {
      for (int x = 0; x < columns_; ++x) {
        for (int y = 0; y < rows_; y += scale.height()) fit({y, x, scale, 0, 0}, code);
      }
      return;
    }
    for (int y = 0; y < rows_; y += scale.height()) {
      for (int x = 0; x < columns_; x += scale.width()) fit({y, x, scale, 2 * kMaxWidth, 0}, code);
    }
  }

  Context context(const Rect& rect) const;

  void gather(const Rect& rect, References& line) const;

  // The least-squares mode needs no references.
  void predict(const Rect& rect, int mode, const References& references, Value* out) const;
  void predict_column(const Rect& rect, Value* out) const;

  // The residual's rows are `stride` apart, or have no gaps.
  void paint(const Rect& rect, const Value* prediction, const Value* residual, int stride = 0);

  void read(const Rect& rect, Value* out) const {
    copy_patch(corner(rect), stride_, rect.scale, out, rect.scale.width());
  }
  void write(const Rect& rect, const Value* in) {
    copy_patch(in, rect.scale.width(), rect.scale, corner(rect), stride_);
  }
  void copy_to(Value* matrix) const;

 private:
  template <typename Code>
  void fit(const Rect& rect, Code& code) const {
    if (rect.y >= rows_ || rect.x >= columns_) return;
    const bool too_tall = rect.y + rect.scale.height() > rows_;
    if (!too_tall && rect.x + rect.scale.width() <= columns_) return code(rect);
    for (int which : {0, 1}) fit(rect.half(too_tall ? kPredictionHorizontal : kPredictionVertical, which), code);
  }

  int activity(const Rect& rect) const;
  const Value* corner(const Rect& rect) const { return values_.data() + rect.y * stride_ + rect.x; }
  Value* corner(const Rect& rect) { return values_.data() + rect.y * stride_ + rect.x; }

  int rows_, columns_;
  std::ptrdiff_t stride_;
  Header header_;
  Settings settings_;
  ColumnPredictor column_predictor_;
  std::vector<Value> values_;
};

}  // namespace sigfold::mmp
