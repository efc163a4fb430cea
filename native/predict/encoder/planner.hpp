// The encoder's choice of filters: where on this sequence spending pays.
#pragma once

#include "predict/format/kernels.hpp"
#include "predict/format/plan.hpp"

namespace sigfold::predict {

// How much a plan may spend. A derived channel needs little, whatever the effort.
enum class Preset { kLeast, kDerived, kNormal, kBest };

Plan choose_plan(const Kernels& kernels, Preset preset, const Symbols& symbols, const References& references,
                 bool beats);

}  // namespace sigfold::predict
