// Run-time choice of vector kernels. A kernel is marked SIGFOLD_AVX2, stands inside `#if SIGFOLD_HAS_AVX2`, and is
// called only when use_avx2() holds. FMA is left out on purpose: it would round differently from the portable kernels.
#pragma once

#include <atomic>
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

// Whether the processor has AVX2, and SIGFOLD_SIMD=0 does not forbid it.
inline bool avx2_is_allowed() {
#if SIGFOLD_HAS_AVX2
  const char* setting = std::getenv("SIGFOLD_SIMD");
  __builtin_cpu_init();
  return !(setting && std::strcmp(setting, "0") == 0) && __builtin_cpu_supports("avx2");
#else
  return false;
#endif
}

inline std::atomic<bool> avx2_switch{avx2_is_allowed()};

// Reads the environment again, so that one process can compare both kernels. The bindings do so while they hold the
// GIL, since another Python thread may be writing to the environment at any other time.
inline void read_simd_switch() { avx2_switch.store(avx2_is_allowed(), std::memory_order_relaxed); }

inline bool use_avx2() { return avx2_switch.load(std::memory_order_relaxed); }

}  // namespace sigfold
