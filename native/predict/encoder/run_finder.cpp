#include "predict/encoder/run_finder.hpp"

#include <algorithm>
#include <cstdlib>

namespace sigfold::predict {
namespace {

// Empty if there are more than `limit`.
Runs find_runs(const std::int32_t* samples, std::int64_t count, std::int64_t lag, std::int64_t limit) {
  const auto at = [&](std::int64_t t) {
    return lag && t >= lag ? wrap(std::int64_t{samples[t]} - samples[t - lag]) : samples[t];
  };
  Runs runs{lag, {}, {}};
  std::int64_t changes = 1;
  std::int64_t next = 1;
  for (; next < count && next <= lag; ++next) changes += at(next) != at(next - 1);
  constexpr int kStretch = 256;  // A fixed length suits vectors.
  for (; next + kStretch <= count && changes <= limit; next += kStretch) {
    const auto* now = reinterpret_cast<const std::uint32_t*>(samples + next);
    const std::uint32_t *before = now - lag, mask = lag ? ~0u : 0;
    int found = 0;
    for (int i = 0; i < kStretch; ++i) found += now[i] - now[i - 1] != ((before[i] - before[i - 1]) & mask);
    changes += found;
  }
  for (; next < count && changes <= limit; ++next) changes += at(next) != at(next - 1);
  if (changes > limit) return runs;
  runs.values.push_back(at(0));
  for (std::int64_t t = 1, start = 0; t < count; ++t) {
    if (at(t) == runs.values.back()) continue;
    runs.values.push_back(at(t));
    runs.lengths.push_back(static_cast<std::int32_t>(t - start));
    start = t;
  }
  return runs;
}

// The shortest lag at which a quarter of the channel, up to its last change, comes again; 0 if there is none.
std::int64_t find_period(const std::int32_t* samples, std::int64_t count) {
  std::int64_t last = count - 1, work = 4 * count;
  while (last > 0 && samples[last] == samples[last - 1]) --last;
  const std::int64_t needed = count / 4 + 16;
  for (std::int64_t lag = 2; lag + needed <= last && work > 0; ++lag) {
    if (samples[last - lag] != samples[last]) continue;
    std::int64_t same = 0;
    while (same < needed && samples[last - same] == samples[last - same - lag]) ++same;
    if (same == needed) return lag;
    work -= same;
  }
  return 0;
}

// Runs of a slow signal that is merely coarsely quantised are best left to the predictor. These runs are not: they are
// very few, or none is a single sample (a held signal), or their values leap (a trigger, a counter's wrap).
bool is_promising(const Runs& runs, std::int64_t samples) {
  const auto count = static_cast<std::int64_t>(runs.values.size());
  std::int64_t singles = 0, leaps = 0;
  for (std::int64_t i = 1; i < count; ++i) {
    singles += runs.lengths[i - 1] == 1;
    leaps += std::abs(std::int64_t{runs.values[i]} - runs.values[i - 1]) > 2;
  }
  return runs.lag > 1 || count * 32 < samples || singles * 8 < count || leaps * 2 > count;
}

}  // namespace

std::vector<Runs> promising_runs(const std::int32_t* samples, std::int64_t count, bool any) {
  std::vector<Runs> found;
  const auto look = [&](std::int64_t lag, std::int64_t limit) {
    Runs runs = find_runs(samples, count, lag, limit);
    if (!runs.values.empty() && (any || is_promising(runs, count))) found.push_back(std::move(runs));
  };
  look(0, count / 2 + 1);
  look(1, count / 6);
  if (const std::int64_t period = find_period(samples, count)) look(period, count);
  return found;
}

}  // namespace sigfold::predict
