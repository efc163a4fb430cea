// A logarithm for counting bits in inner loops.
#pragma once

#include "trellis/format/lanes.hpp"

namespace sigfold::trellis {

// Of a positive number, to within 0.008: a parabola takes out most of the error of Mitchell's straight line.
SIGFOLD_INLINE Floats quick_log2(const Floats& a) {
  const Floats mantissa = from_bits((bits_of(a) & 0x7fffff) | (127 << 23));
  return mitchell_log2(a) + (mantissa - 1.f) * (all(2.f) - mantissa) * 0.346f;
}

inline float quick_log2(float a) { return quick_log2(all(a)).v[0]; }

}  // namespace sigfold::trellis
