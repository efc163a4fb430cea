#include "mmp/canvas.hpp"

#include <cstdlib>

#include "base/bits.hpp"

namespace sigfold::mmp {
namespace {

// The neighbourhood that activity is measured in.
constexpr int kRowsAbove = 12, kColumnsBeside = 4, kRowsBeside = 8;

}  // namespace

Canvas::Canvas(int rows, int columns, const Header& header, const Settings& settings)
    : rows_(rows),
      columns_(columns),
      stride_(columns % 256 ? columns : columns + 16),  // Rows a power of two apart would evict each other from cache.
      header_(header),
      settings_(settings),
      column_predictor_(header.reflections, header.lowest, header.centre, header.highest),
      values_(static_cast<std::size_t>(rows * stride_)) {}

Context Canvas::context(const Rect& rect) const {
  if (!settings_.contexts) return {rect.scale, kRoot, 0, 0};
  return {rect.scale, kRoot, std::min(rect.y, kDepths - 1), activity(rect)};
}

// From the steps between decoded cells and those above them, in the rows above the rectangle and the columns beside it.
int Canvas::activity(const Rect& rect) const {
  const Value* origin = corner(rect);
  const int above = std::min(rect.y - 1, kRowsAbove), left = std::min(rect.x, kColumnsBeside);
  const int height = rect.scale.height(), width = rect.scale.width();
  const int down = std::min({std::max(height, kRowsBeside), height + rect.below_left, rows_ - rect.y});
  std::int64_t sum = 0;
  int cells = 0;
  for (int y = -above; y < down; ++y) {
    const Value* row = origin + y * stride_ - left;
    const int count = y < 0 ? left + width : left;
    Value steps = 0;
    for (int x = 0; x < count; ++x) steps += std::abs(row[x] - row[x - stride_]);
    sum += steps;
    cells += count;
  }
  if (sum == 0) return 0;
  // The mean in units, times 8.
  const double mean = static_cast<double>(sum << (kUnitBits + 3)) / static_cast<double>(cells * header_.unit);
  return std::min(1 + bit_length(static_cast<std::uint64_t>(static_cast<std::int64_t>(mean * mean))), kActivities - 1);
}

// As in HEVC, a missing reference takes the value of the nearest one along the line that exists.
void Canvas::gather(const Rect& rect, References& line) const {
  if (!settings_.predicts()) return;
  const Value* origin = corner(rect);
  const int length = rect.scale.height() + rect.scale.width();
  const int above = rect.y ? std::min({length, rect.scale.width() + rect.above_right, columns_ - rect.x}) : 0;
  const int left = rect.x ? std::min({length, rect.scale.height() + rect.below_left, rows_ - rect.y}) : 0;
  line[0] = above && left ? origin[-stride_ - 1] : above ? origin[-stride_] : left ? origin[-1] : header_.centre;
  for (int i = 0; i < length; ++i) {
    line[1 + i] = i < above ? origin[i - stride_] : line[i];
    line[-1 - i] = i < left ? origin[i * stride_ - 1] : line[-i];
  }
}

void Canvas::predict(const Rect& rect, int mode, const References& references, Value* out) const {
  if (!settings_.predicts()) {
    std::fill_n(out, rect.scale.area(), header_.centre);
  } else if (mode == kLeastSquares) {
    predict_column(rect, out);
  } else {
    mmp::predict(settings_.prediction, mode, references, rect.scale, out);
  }
}

void Canvas::predict_column(const Rect& rect, Value* out) const {
  column_predictor_.predict(corner(rect), stride_, rect.y, rect.scale, out);
}

void Canvas::paint(const Rect& rect, const Value* prediction, const Value* residual, int stride) {
  SIGFOLD_ASSERT(rect.y + rect.scale.height() <= rows_ && rect.x + rect.scale.width() <= columns_);
  const int area = rect.scale.area(), shift = rect.scale.log_width, mask = rect.scale.width() - 1;
  const std::ptrdiff_t from = stride ? stride : mask + 1, to = stride_;
  const Value lowest = header_.lowest, highest = header_.highest;
  Value* origin = corner(rect);
  for (int i = 0; i < area; ++i) {
    const int y = i >> shift, x = i & mask;
    origin[y * to + x] = std::min(std::max(prediction[i] + residual[y * from + x], lowest), highest);
  }
}

void Canvas::copy_to(Value* matrix) const {
  for (std::ptrdiff_t y = 0; y < rows_; ++y) std::copy_n(&values_[y * stride_], columns_, matrix + y * columns_);
}

}  // namespace sigfold::mmp
