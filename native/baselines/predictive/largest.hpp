// The best of many candidates in a codebook search.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

namespace sigfold::baselines {

// Positive floats sort as their bit patterns do. With the index in the low bits, this is a loop that vectorises; the
// price is that scores within a few parts in 100 000 count as equal.
template <std::size_t Size>
std::size_t index_of_largest(const std::array<float, Size>& scores) {
  static_assert((Size & (Size - 1)) == 0 && Size <= 512);
  constexpr auto kMask = static_cast<std::int32_t>(Size - 1);
  std::int32_t keys[Size], largest = INT32_MIN;
  std::memcpy(keys, scores.data(), sizeof keys);
  for (std::int32_t n = 0; n <= kMask; ++n) largest = std::max(largest, (keys[n] & ~kMask) | n);
  return static_cast<std::size_t>(largest & kMask);
}

}  // namespace sigfold::baselines
