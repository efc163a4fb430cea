#include "text/clock.hpp"

#include <algorithm>

#include "text/dialect.hpp"

namespace sigfold::text {
namespace {

double single(double value) { return std::fabs(value) < 1e38 ? static_cast<float>(value) : 0; }

double predict(const Clock& clock, std::uint64_t row, double before) {
  const auto index = static_cast<double>(row);
  switch (clock.arithmetic) {
    case Clock::kQuotient:
      return clock.start + index / clock.step;
    case Clock::kSum:
      return row ? before + clock.step : clock.start;
    case Clock::kSingleProduct:
      return single(clock.start + single(single(index) * single(clock.step)));
    case Clock::kRoundedToSingle:
      return single(clock.start + index * clock.step);
    default:
      return clock.start + index * clock.step;
  }
}

// The decimals that a time near `guess` is written with. Just above a power of ten, those of the decade below.
int decimals_at(const Clock& clock, double guess) {
  const double magnitude = std::fabs(guess) * (1 - 0x1p-16);
  int decimals = clock.decimals;
  while (decimals > 0 && magnitude * kPowersOfTen[decimals] >= kPowersOfTen[clock.digits]) --decimals;
  return decimals;
}

// Unsigned, so that differences wrap.
std::uint64_t units(double time, int decimals) {
  if (decimals < 0) return std::isfinite(time) ? static_cast<std::uint64_t>(to_sample(time)) : 0;
  const double count = std::floor(time * kPowersOfTen[decimals] + 0.5);
  return std::fabs(count) < 0x1p62 ? static_cast<std::uint64_t>(static_cast<std::int64_t>(count)) : 0;
}

}  // namespace

void find_misses(const Clock& clock, std::uint64_t first, double before, const double* times, std::size_t count,
                 std::int64_t* misses) {
  for (std::size_t at = 0; at < count; before = times[at++]) {
    const double guess = predict(clock, first + at, before);
    const int decimals = decimals_at(clock, guess);
    misses[at] = static_cast<std::int64_t>(units(times[at], decimals) - units(guess, decimals));
  }
}

void restore_times(const Clock& clock, std::uint64_t first, double before, const std::int64_t* misses,
                   std::size_t count, double* times) {
  for (std::size_t at = 0; at < count; before = times[at++]) {
    const double guess = predict(clock, first + at, before);
    const int decimals = decimals_at(clock, guess);
    const auto found = static_cast<std::int64_t>(units(guess, decimals) + static_cast<std::uint64_t>(misses[at]));
    times[at] = decimals < 0 ? as_double(found) : static_cast<double>(found) / kPowersOfTen[decimals];
  }
}

}  // namespace sigfold::text
