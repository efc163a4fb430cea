// The encoder of one chunk. Everything in this folder is free to tune: it decides sizes, and never whether a stream
// opens.
#pragma once

#include <cstdint>

#include "base/stream.hpp"

namespace sigfold::predict2 {

// `block` is channels by samples, within the limits of revision 1. A `thorough` stream is never the larger one.
Bytes encode(const std::int32_t* block, int channels, std::int64_t samples, bool thorough);

}  // namespace sigfold::predict2
