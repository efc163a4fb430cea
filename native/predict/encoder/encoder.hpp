// The encoder of one chunk. Everything in this folder is free to tune: it decides sizes, and never whether a stream
// opens.
#pragma once

#include <cstdint>

#include "base/stream.hpp"
#include "predict/encoder/effort.hpp"

namespace sigfold::predict {

// `block` is channels by samples, within the limits of format/chunk.hpp.
Bytes encode(const std::int32_t* block, int channels, std::int64_t samples, Effort effort);

}  // namespace sigfold::predict
