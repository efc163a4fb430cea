// SIGFOLD_ASSERT states an invariant: something that no input, however damaged, can make false. The fuzz build checks
// it. Other builds compile the condition and never evaluate it. A fault in the input throws CorruptStream instead.
#pragma once

#ifdef SIGFOLD_ASSERTIONS
#include <cstdio>
#include <cstdlib>

namespace sigfold {

[[noreturn]] inline void assertion_failed(const char* condition, const char* file, int line) {
  std::fprintf(stderr, "%s:%d: assertion failed: %s\n", file, line, condition);
  std::abort();
}

}  // namespace sigfold

#define SIGFOLD_ASSERT(condition) ((condition) ? void() : ::sigfold::assertion_failed(#condition, __FILE__, __LINE__))
#else
#define SIGFOLD_ASSERT(condition) static_cast<void>(sizeof(!(condition)))
#endif
