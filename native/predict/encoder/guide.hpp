// A coarse converter behind a digital high-pass filter leaves samples that step by multiples of a unit, on an offset
// that drifts. The converter's own codes are then cheap, and the samples follow from them but for rounding.
#pragma once

#include <cstdint>
#include <vector>

#include "predict/format/kernels.hpp"

namespace sigfold::predict {

// Those codes, counted from the first; empty if the samples are not of this kind.
std::vector<std::int32_t> find_guide(const Kernels& kernels, const std::int32_t* values, std::int64_t samples);

}  // namespace sigfold::predict
