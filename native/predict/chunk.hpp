// The lossless coder of one chunk (docs/format/predict.md).
#pragma once

#include <cstdint>

#include "base/stream.hpp"
#include "predict/channel.hpp"

namespace sigfold::predict {

constexpr int kMaxChannels = 256;
constexpr std::int64_t kMaxSamples = std::int64_t{1} << 26;

// `block` is channels by samples, with at least one of each and at most the limits above.
Bytes encode(const std::int32_t* block, int channels, std::int64_t samples, Effort effort);
void decode(ByteView stream, std::int32_t* block, int channels, std::int64_t samples);

}  // namespace sigfold::predict
