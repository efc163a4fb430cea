#pragma once
#ifdef TUNE
#include <cstdlib>
#include <string>
inline double tune_env(const char* n, double d) {
  const char* s = std::getenv((std::string("T_") + n).c_str());
  return s ? std::atof(s) : d;
}
inline int tune_epoch = 0;
#define T(name, d)                      \
  ([&] {                                \
    static int e = -1;                  \
    static double v;                    \
    if (e != tune_epoch) {              \
      e = tune_epoch;                   \
      v = tune_env(#name, -12345);      \
    }                                   \
    return v == -12345 ? double(d) : v; \
  }())
#else
#define T(name, d) double(d)
#endif
