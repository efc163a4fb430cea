// The encoder's choice of the earlier channels from which each channel is predicted.
#pragma once

#include <cstdint>
#include <vector>

#include "predict/kernels.hpp"

namespace sigfold::predict {

// For each channel, at most `limit` earlier ones, the most useful first. Unrelated channels get none.
std::vector<std::vector<int>> choose_references(const Kernels& kernels, const std::int32_t* block, int channels,
                                                std::int64_t samples, int limit);

}  // namespace sigfold::predict
