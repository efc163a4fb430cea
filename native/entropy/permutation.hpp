// A code for column orders. It never costs more than log2(count!) bits and a byte or two, and less where columns
// tend to follow their neighbours in time.
#pragma once

#include "base/stream.hpp"

namespace sigfold {

// Throws std::invalid_argument unless `order` holds each of 0 .. count - 1 once.
Bytes encode_permutation(const std::int64_t* order, std::size_t count);
void decode_permutation(ByteView stream, std::int64_t* order, std::size_t count);

}  // namespace sigfold
