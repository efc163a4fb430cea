#include "mmp/growth.hpp"

#include <cstdlib>

#include "mmp/transform.hpp"

namespace sigfold::mmp {

void PatternLog::record(const Canvas& canvas, const Rect& block, const Value* residual,
                        const std::vector<Split>& splits) {
  const int stride = block.scale.width();
  for (const auto& [rect, flag] : splits) {
    if (flag == kPredictionHorizontal && settings_.least_squares) record_columns(canvas, rect);
    const Value* corner = residual + (rect.y - block.y) * stride + rect.x - block.x;
    copy_patch(corner, stride, rect.scale, append(rect.scale, false), rect.scale.width());
  }
}

// Where a prediction was split into an upper and a lower half, each column shows what one least-squares prediction
// would have left.
void PatternLog::record_columns(const Canvas& canvas, const Rect& rect) {
  const Scale scale{rect.scale.log_height, 0};
  Patch prediction;
  for (int x = 0; x < rect.scale.width(); ++x) {
    const Rect column{rect.y, rect.x + x, scale};
    Value* pattern = append(scale, true);
    canvas.predict_column(column, prediction.data());
    canvas.read(column, pattern);
    for (int y = 0; y < scale.height(); ++y) pattern[y] -= prediction[y];
  }
}

Value* PatternLog::append(Scale scale, bool column) {
  patterns_.push_back({cells_.size(), scale, column});
  cells_.resize(cells_.size() + scale.area());
  return &cells_[patterns_.back().start];
}

void PatternLog::clear() {
  patterns_.clear();
  cells_.clear();
}

void PatternLog::teach(Dictionary& dictionary, std::size_t first) const {
  for (std::size_t at = first; at < size() && dictionary.is_open(); ++at) offer(dictionary, patterns_[at]);
}

bool PatternLog::reaches(Scale from, Scale to) const {
  const int distance = std::abs(to.log_height - from.log_height) + std::abs(to.log_width - from.log_width);
  return to.within(block_scale(settings_)) && distance <= (settings_.scaling ? settings_.reach : 0);
}

void PatternLog::offer(Dictionary& dictionary, const Pattern& pattern) const {
  const Scale own = dictionary.scale(), from = pattern.scale;
  const Value* cells = &cells_[pattern.start];
  const int origin = settings_.partitions ? from.id() : 0;
  Patch scaled, variant;
  const auto derive = [&](auto transform, const Value* source, Scale scale) {
    transform(source, scale, variant.data());
    dictionary.offer(variant.data(), origin);
  };
  if (pattern.column) {
    if (own.id() != from.id()) return;
    dictionary.offer(cells, origin);
    if (settings_.negation) derive(negate, cells, own);
    return;
  }

  // The pattern comes from two scales: the dictionary's own, and turned from its transpose. The lower one is first.
  const auto offer_from = [&](Scale to) {
    if (!reaches(from, to) || !dictionary.is_open()) return;
    const Value* source = cells;
    if (to.id() != from.id()) {
      rescale(cells, from, to, settings_.equalisation, scaled.data());
      source = scaled.data();
    }
    if (to.id() == own.id()) {
      dictionary.offer(source, origin);
      if (settings_.negation) derive(negate, source, to);
      if (settings_.mirroring && to.log_width > 0) derive(mirror_columns, source, to);
      if (settings_.mirroring && to.log_height > 0) derive(mirror_rows, source, to);
    }
    if (settings_.rotation && to.turned().id() == own.id()) {
      derive(rotate_clockwise, source, to);
      derive(rotate_anticlockwise, source, to);
    }
  };
  const Scale lower = own.log_height <= own.log_width ? own : own.turned();
  offer_from(lower);
  if (own.log_height != own.log_width) offer_from(lower.turned());
}

}  // namespace sigfold::mmp
