// Elementary functions from + - * / alone, so that tables built with them hold the same bits on every machine, which
// libm does not promise. They are good to about 1e-15 and are meant for tables, not for inner loops.
// std::sqrt, std::floor, std::frexp and std::ldexp are exact under IEEE 754, and are safe to use anywhere.
#pragma once

#include <cmath>
#include <cstdint>

namespace sigfold::portable {

constexpr double kPi = 3.14159265358979323846;
constexpr double kLn2 = 0.69314718055994530942;

// 2^x for |x| < 1000.
inline double exp2(double x) {
  const double whole = std::floor(x + 0.5);
  const double y = (x - whole) * kLn2;
  double sum = 1;
  for (int k = 14; k > 0; --k) sum = 1 + sum * y / k;
  return std::ldexp(sum, static_cast<int>(whole));
}

// log2(x) for finite x > 0.
inline double log2(double x) {
  int exponent;
  double mantissa = std::frexp(x, &exponent);
  if (mantissa < 0.7071) {
    mantissa *= 2;
    --exponent;
  }
  const double z = (mantissa - 1) / (mantissa + 1);
  double sum = 0;
  for (int k = 21; k > 0; k -= 2) sum = sum * z * z + 1.0 / k;
  return exponent + 2 * z * sum / kLn2;
}

// sin(pi x).
inline double sin_pi(double x) {
  const double turns = std::floor(x + 0.5);
  const double y = (x - turns) * kPi;
  double sum = 1;
  for (int k = 22; k > 0; k -= 2) sum = 1 - sum * y * y / (k * (k + 1));
  return static_cast<std::int64_t>(turns) % 2 ? -y * sum : y * sum;
}

// cos(pi x).
inline double cos_pi(double x) { return sin_pi(x + 0.5); }

}  // namespace sigfold::portable
