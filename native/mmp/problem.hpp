// What a search is given. It prices a whole block with the model as it stands before that block.
#pragma once

#include "mmp/model.hpp"

namespace sigfold::mmp {

struct Problem {
  const Value* matrix;
  std::ptrdiff_t columns;
  float weight;  // 1 / λ.
  const Model& model;
  Canvas& canvas;  // A search may leave anything inside the block.

  void read(const Rect& rect, Value* out) const {
    const int height = rect.scale.height(), width = rect.scale.width();
    const Value* row = matrix + rect.y * columns + rect.x;
    for (int y = 0; y < height; ++y, row += columns) {
      for (int x = 0; x < width; ++x) *out++ = row[x];
    }
  }

  float flag_bits(const Context& context, int flag) const { return model.flags(context).bits(flag); }
  float mode_bits(const Context& context, int mode) const {
    return model.settings().predicts() ? model.modes(context).bits(mode) : 0;
  }
  bool allows_mode(const Context& context, int mode) const {
    return model.settings().predicts() ? model.modes(context).allows(mode) : mode == 0;
  }
};

}  // namespace sigfold::mmp
