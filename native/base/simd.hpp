// Run-time choice of vector kernels. A kernel is marked SIGFOLD_AVX2, stands inside `#if SIGFOLD_HAS_AVX2`, and is
// called only when use_avx2() holds. FMA is left out on purpose: it would round differently from the portable kernels.
#pragma once

#include <cstdlib>
#include <cstring>

#if defined(__x86_64__) && defined(__GNUC__)
#define SIGFOLD_HAS_AVX2 1
#define SIGFOLD_AVX2 __attribute__((target("avx2")))
#include <immintrin.h>
#else
#define SIGFOLD_HAS_AVX2 0
#endif

namespace sigfold {

// Reads the environment each time, so that one process can compare both kernels: ask once for a chunk.
inline bool use_avx2() {
#if SIGFOLD_HAS_AVX2
  const char* setting = std::getenv("SIGFOLD_SIMD");
  return !(setting && std::strcmp(setting, "0") == 0) && __builtin_cpu_supports("avx2");
#else
  return false;
#endif
}

}  // namespace sigfold
