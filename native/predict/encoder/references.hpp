// The encoder's choice of the earlier channels from which each channel is predicted.
#pragma once

#include <cstdint>
#include <vector>

#include "predict/encoder/effort.hpp"
#include "predict/format/channel.hpp"
#include "predict/format/kernels.hpp"

namespace sigfold::predict {

// For each channel, some earlier ones, the most useful first. Unrelated channels get none.
std::vector<std::vector<int>> choose_references(const Kernels& kernels, const std::int32_t* block, int channels,
                                                std::int64_t samples, Effort effort);

// Whether a channel is a weighted sum of its references but for rounding, as four of an ECG's limb leads are.
bool is_derived(const Kernels& kernels, const std::int32_t* block, std::int64_t samples, int channel,
                const std::vector<int>& references);

}  // namespace sigfold::predict
