// A code for signed integers around zero whose spread drifts: residuals, and lists of side information.
#pragma once

#include "base/stream.hpp"

namespace sigfold {

Bytes encode_integers(const std::int64_t* values, std::size_t count);
void decode_integers(ByteView stream, std::int64_t* values, std::size_t count);

}  // namespace sigfold
