// Channels that are better told as runs: triggers, held samples, counters, and test signals that repeat exactly.
#pragma once

#include <cstdint>
#include <vector>

namespace sigfold::predict {

// Runs of equal values in the samples (a lag of 0), or in each sample less the one `lag` before it, modulo 2^32.
struct Runs {
  std::int64_t lag = 0;
  std::vector<std::int32_t> values, lengths;  // The last run has no length: it takes the rest.
};

inline std::int32_t wrap(std::int64_t value) { return static_cast<std::int32_t>(static_cast<std::uint32_t>(value)); }

void expand_runs(const Runs& runs, std::int32_t* samples, std::int64_t count);

}  // namespace sigfold::predict
