// Quick logarithms and powers for the models' inner loops. They are part of the format: the same bits everywhere.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>

namespace sigfold::predict {

// log2(x) within 0.008, for normal x > 0.
inline float rough_log2(float x) {
  std::int32_t bits;
  std::memcpy(&bits, &x, sizeof bits);
  const float fraction = static_cast<float>(bits & 0x7FFFFF) * 0x1p-23f;
  return static_cast<float>((bits >> 23) - 127) + fraction * (1.3466f - 0.3466f * fraction);
}

inline double rough_log2(double x) { return rough_log2(static_cast<float>(x)); }

// 2^x within 0.3%, for |x| < 1000.
inline double rough_exp2(double x) {
  const auto biased = static_cast<std::int64_t>(x + 1023);
  const double fraction = x + 1023 - static_cast<double>(biased);
  const std::int64_t bits = biased << 52;
  double power;
  std::memcpy(&power, &bits, sizeof power);
  return power * (1 + fraction * (0.6602 + 0.3398 * fraction));
}

// Unlike std::clamp, it takes NaN to `low`.
inline double bound(double x, double low, double high) { return std::min(high, std::max(low, x)); }

}  // namespace sigfold::predict
