#include "mmp/canvas.hpp"

#include <cstdlib>

#include "base/bits.hpp"
#include "mmp/tune.hpp"

namespace sigfold::mmp {

Canvas::Canvas(int rows, int columns, const Header& header, const Settings& settings)
    : rows_(rows),
      columns_(columns),
      stride_(columns % 256 ? columns : columns + 16),  // Rows a power of two apart would evict each other from cache.
      header_(header),
      settings_(settings),
      column_predictor_(header.reflections, header.lowest, header.centre, header.highest),
      values_(static_cast<std::size_t>(rows * stride_)),
      residuals_(values_.size()) {}

int Canvas::activity(const Rect& rect) const {
  if (!settings_.contexts) return 0;
  const Value* corner = residuals_.data() + offset(rect);
  const int above = std::min(rect.y, int(TUNE(AU, 4))), left = std::min(rect.x, int(TUNE(AL, 2)));
  const int height = rect.scale.height(), width = rect.scale.width();
  std::int64_t sum = 0;
  for (int y = -above; y < height; ++y) {
    for (int x = -left; x < (y < 0 ? width : 0); ++x) sum += std::abs(corner[y * stride_ + x]);
  }
  if (sum == 0) return 0;
  const int cells = above * (left + width) + left * height;
  // The mean in units, times 8.
  const double mean = static_cast<double>(sum << (kUnitBits + 3)) / static_cast<double>(cells * header_.unit);
  return std::min(1 + bit_length(static_cast<std::uint64_t>(static_cast<std::int64_t>(mean * mean))), kActivities - 1);
}

// As in HEVC, a missing reference takes the value of the nearest one along the line that exists.
References Canvas::references(const Rect& rect) const {
  References line;
  if (!settings_.predicts()) return line;
  const Value* corner = values_.data() + offset(rect);
  const int length = rect.scale.height() + rect.scale.width();
  const int above = rect.y ? std::min({length, rect.scale.width() + rect.above_right, columns_ - rect.x}) : 0;
  const int left = rect.x ? std::min({length, rect.scale.height() + rect.below_left, rows_ - rect.y}) : 0;
  line[0] = above && left ? corner[-stride_ - 1] : above ? corner[-stride_] : left ? corner[-1] : header_.centre;
  for (int i = 0; i < length; ++i) {
    line[1 + i] = i < above ? corner[i - stride_] : line[i];
    line[-1 - i] = i < left ? corner[i * stride_ - 1] : line[-i];
  }
  return line;
}

void Canvas::predict(const Rect& rect, int mode, const References& references, Value* out) const {
  if (!settings_.predicts()) {
    std::fill_n(out, rect.scale.area(), header_.centre);
  } else if (mode == kLeastSquares) {
    column_predictor_.predict(values_.data() + offset(rect), stride_, rect.y, rect.scale, out);
  } else {
    mmp::predict(settings_.prediction, mode, references, rect.scale, out);
  }
}

void Canvas::paint(const Rect& rect, const Value* prediction, const Value* residual) {
  Patch values;
  for (int i = 0; i < rect.scale.area(); ++i) values[i] = header_.clip(prediction[i] + residual[i]);
  write(rect, values.data(), residual);
}

void Canvas::write(const Rect& rect, const Value* values, const Value* residual) {
  const int height = rect.scale.height(), width = rect.scale.width();
  std::ptrdiff_t at = offset(rect);
  for (int y = 0; y < height; ++y, at += stride_) {
    for (int x = 0; x < width; ++x) {
      values_[at + x] = *values++;
      residuals_[at + x] = *residual++;
    }
  }
}

void Canvas::read(const std::vector<Value>& plane, const Rect& rect, Value* out) const {
  const int height = rect.scale.height(), width = rect.scale.width();
  const Value* row = plane.data() + offset(rect);
  for (int i = 0; i < height * width; ++i) out[i] = row[(i >> rect.scale.log_width) * stride_ + (i & (width - 1))];
}

void Canvas::copy_to(Value* matrix) const {
  for (std::ptrdiff_t y = 0; y < rows_; ++y) std::copy_n(&values_[y * stride_], columns_, matrix + y * columns_);
}

}  // namespace sigfold::mmp
