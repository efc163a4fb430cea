// What the dictionaries learn from a block once it is coded (Melo 2014, section 3.2.2).
#pragma once

#include <vector>

#include "mmp/model.hpp"

namespace sigfold::mmp {

struct Split {
  Rect rect;
  int flag;
};

// `residual` is the block's, as coded. Each split stands after those inside it.
void grow(Model& model, const Canvas& canvas, const Rect& block, const Value* residual,
          const std::vector<Split>& splits);

}  // namespace sigfold::mmp
