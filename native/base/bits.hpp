// Bit counting that C++17 lacks.
#pragma once

#include <cstdint>

#ifdef _MSC_VER
#include <intrin.h>
#endif

namespace sigfold {

// The number of bits needed to write `value`: 0 for 0.
inline int bit_length(std::uint64_t value) {
#ifdef _MSC_VER
  unsigned long index;
  return _BitScanReverse64(&index, value) ? static_cast<int>(index) + 1 : 0;
#else
  return value ? 64 - __builtin_clzll(value) : 0;
#endif
}

}  // namespace sigfold
