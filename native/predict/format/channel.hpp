// What the coders of one channel are given.
#pragma once

#include <cstdint>
#include <vector>

namespace sigfold::predict {

constexpr int kMaxReferences = 16, kMaxBlockReferences = 4;

// The values of a sequence, as their ranks in its alphabet.
using Symbols = std::vector<std::uint32_t>;

// An earlier channel of the chunk, wholly known to the decoder.
struct Reference {
  const std::int32_t* values;
  const float* errors;  // Of its own prediction; null if it has none.
};

using References = std::vector<Reference>;

}  // namespace sigfold::predict
