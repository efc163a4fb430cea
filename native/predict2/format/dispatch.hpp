// Loops that are compiled twice: for any processor, and for one with AVX2 and the shifts and bit counts of its age.
#pragma once

#include "base/simd.hpp"

// A branch that should stay a branch, out of the loop's way.
#ifdef __GNUC__
#define SIGFOLD_RARELY(condition) __builtin_expect(condition, 0)
#else
#define SIGFOLD_RARELY(condition) (condition)
#endif

#if SIGFOLD_HAS_AVX2
// Everything that such a function calls is compiled into it, with the same instructions.
#define SIGFOLD_AVX2_AND_BMI __attribute__((target("avx2,bmi,bmi2,lzcnt"), flatten))

namespace sigfold::predict2 {

inline bool use_avx2_and_bmi() { return use_avx2() && __builtin_cpu_supports("bmi2"); }

}  // namespace sigfold::predict2
#endif
