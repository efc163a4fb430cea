// The encoder's choice of filters: where on this sequence spending pays.
#pragma once

#include "predict/kernels.hpp"
#include "predict/plan.hpp"

namespace sigfold::predict {

Plan choose_plan(const Kernels& kernels, Outlay outlay, const Symbols& symbols, const References& kin, bool beats);

}  // namespace sigfold::predict
