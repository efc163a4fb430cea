// A column of evenly spaced times, as its writer would have computed and rounded them.
#pragma once

#include <cstddef>
#include <cstdint>

namespace sigfold::text {

struct Clock {
  enum Arithmetic { kProduct, kQuotient, kSum, kSingleProduct, kRoundedToSingle, kArithmetics };

  Arithmetic arithmetic;
  double start;
  double step;   // For kQuotient, the rate.
  int decimals;  // Times have at most so many decimals, up to 22; or -1 if they are any doubles.
  int digits;    // And at most so many significant digits, from 1 to 15.
};

// Both take rows `first` to `first + count`, and the time of the row before them if there is one. A miss is how far a
// time lies from the clock's, in units of its last digit or bit. Times too far off do not come back the same.
void find_misses(const Clock& clock, std::uint64_t first, double before, const double* times, std::size_t count,
                 std::int64_t* misses);
void restore_times(const Clock& clock, std::uint64_t first, double before, const std::int64_t* misses,
                   std::size_t count, double* times);

}  // namespace sigfold::text
