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
    copy_patch(matrix + rect.y * columns + rect.x, columns, rect.scale, out, rect.scale.width());
  }
};

}  // namespace sigfold::mmp
