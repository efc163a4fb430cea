// The matrix as far as it is decoded, and what a rectangle can learn from it: predictions and a context.
#pragma once

#include <cstddef>
#include <vector>

#include "mmp/header.hpp"
#include "mmp/prediction.hpp"

namespace sigfold::mmp {

constexpr int kActivities = 24;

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

  // How large the residuals above and on the left are, in half octaves.
  int activity(const Rect& rect) const;

  References references(const Rect& rect) const;
  void predict(const Rect& rect, int mode, const References& references, Value* out) const;

  void paint(const Rect& rect, const Value* prediction, const Value* residual);
  void read_values(const Rect& rect, Value* out) const { read(values_, rect, out); }
  void read_residual(const Rect& rect, Value* out) const { read(residuals_, rect, out); }
  void write(const Rect& rect, const Value* values, const Value* residual);
  void copy_to(Value* matrix) const;

 private:
  template <typename Code>
  void fit(const Rect& rect, Code& code) const {
    if (rect.y >= rows_ || rect.x >= columns_) return;
    const bool too_tall = rect.y + rect.scale.height() > rows_;
    if (!too_tall && rect.x + rect.scale.width() <= columns_) return code(rect);
    for (int which : {0, 1}) fit(rect.half(too_tall ? kPredictionHorizontal : kPredictionVertical, which), code);
  }

  std::ptrdiff_t offset(const Rect& rect) const { return rect.y * stride_ + rect.x; }
  void read(const std::vector<Value>& plane, const Rect& rect, Value* out) const;

  int rows_, columns_;
  std::ptrdiff_t stride_;
  Header header_;
  Settings settings_;
  ColumnPredictor column_predictor_;
  std::vector<Value> values_, residuals_;
};

}  // namespace sigfold::mmp
