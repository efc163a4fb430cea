// The encoder's choice of filters for one block of the effort `fast`.
#pragma once

#include "predict/format/blocks.hpp"

namespace sigfold::predict {

// For the symbols from `first` up to `last`.
BlockFilters design_block(const Kernels& kernels, const References& references, const Symbols& symbols,
                          std::int64_t first, std::int64_t last);

}  // namespace sigfold::predict
