// Some decoders adapt in floating point, so they must round exactly as the encoder did, on whatever machine that ran.
// A build with other rules passes its own round trips and writes archives that nobody else can read. It stops here.
// CMakeLists.txt refuses the flags that leave no trace in the preprocessor, and those of the linker.
#pragma once

#include <cfloat>
#include <limits>

#if defined(__FAST_MATH__) || defined(_M_FP_FAST) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || (defined(__GCC_IEC_559) && __GCC_IEC_559 == 0)
#error "sigfold needs exact IEEE 754 arithmetic: take -ffast-math, -Ofast and the like out of CXXFLAGS"
#endif

static_assert(std::numeric_limits<float>::is_iec559 && std::numeric_limits<double>::is_iec559 && sizeof(0.1) == 8,
              "sigfold needs exact IEEE 754 arithmetic, in single and double precision");
// 16 differs from 0 only for half-precision numbers.
static_assert(FLT_EVAL_METHOD == 0 || FLT_EVAL_METHOD == 16,
              "sigfold needs exact IEEE 754 arithmetic without excess precision: on x86, use -msse2 -mfpmath=sse");
