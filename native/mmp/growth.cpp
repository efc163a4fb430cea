#include "mmp/growth.hpp"

#include <cstdlib>

#include "mmp/transform.hpp"

namespace sigfold::mmp {
namespace {

// Offers a pattern at one scale, and all that is made from it there. A column is only negated.
void learn_at(Model& model, const Value* pattern, Scale from, Scale to, int origin, bool column) {
  const Settings& settings = model.settings();
  const auto is_open = [&](Scale scale) { return model.has_dictionary(scale) && model.dictionary(scale).is_open(); };
  const bool upright = is_open(to), turned = settings.rotation && is_open(to.turned());
  if (!upright && !turned) return;
  Patch scaled, variant;
  if (to.id() != from.id()) {
    rescale(pattern, from, to, settings.equalisation, scaled.data());
    pattern = scaled.data();
  }
  const auto derive = [&](auto transform, Scale result) {
    transform(pattern, to, variant.data());
    model.dictionary(result).offer(variant.data(), origin);
  };
  if (upright) {
    model.dictionary(to).offer(pattern, origin);
    if (settings.negation) derive(negate, to);
    if (settings.mirroring && to.log_width > 0 && !column) derive(mirror_columns, to);
    if (settings.mirroring && to.log_height > 0 && !column) derive(mirror_rows, to);
  }
  if (turned && !column) {
    derive(rotate_clockwise, to.turned());
    derive(rotate_anticlockwise, to.turned());
  }
}

void learn(Model& model, const Value* pattern, Scale from) {
  const Settings& settings = model.settings();
  const Scale block = block_scale(settings);
  const int origin = settings.partitions ? from.id() : 0, reach = settings.scaling ? settings.reach : 0;
  const int tallest = std::min(from.log_height + reach, block.log_height);
  for (int height = std::max(from.log_height - reach, 0); height <= tallest; ++height) {
    const int rest = reach - std::abs(height - from.log_height),
              widest = std::min(from.log_width + rest, block.log_width);
    for (int width = std::max(from.log_width - rest, 0); width <= widest; ++width) {
      learn_at(model, pattern, from, {height, width}, origin, false);
    }
  }
}

// Where a prediction was split into an upper and a lower half, each column shows what one least-squares prediction
// would have left.
void learn_columns(Model& model, const Canvas& canvas, const Rect& rect) {
  const Scale scale{rect.scale.log_height, 0};
  const int origin = model.settings().partitions ? scale.id() : 0;
  Patch prediction, pattern;
  for (int x = 0; x < rect.scale.width(); ++x) {
    if (!model.dictionary(scale).is_open()) continue;
    const Rect column{rect.y, rect.x + x, scale};
    canvas.predict_column(column, prediction.data());
    canvas.read(column, pattern.data());
    for (int y = 0; y < scale.height(); ++y) pattern[y] -= prediction[y];
    learn_at(model, pattern.data(), scale, scale, origin, true);
  }
}

}  // namespace

void grow(Model& model, const Canvas& canvas, const Rect& block, const Value* residual,
          const std::vector<Split>& splits) {
  const Settings& settings = model.settings();
  if (!settings.concatenation) return;
  Patch pattern;
  for (const auto& [rect, flag] : splits) {
    if (flag == kPredictionHorizontal && settings.least_squares) learn_columns(model, canvas, rect);
    const int stride = block.scale.width();
    copy_patch(residual + (rect.y - block.y) * stride + rect.x - block.x, stride, rect.scale, pattern.data(),
               rect.scale.width());
    learn(model, pattern.data(), rect.scale);
  }
  model.pay_allowances();
}

}  // namespace sigfold::mmp
