// The search of the two algebraic codebooks. Track t is the places t, t + 5, ..., t + 35. The codebook of 10 pulses
// has two on each track. That of 4 has one on each of tracks 0 to 2, and one on track 3 or 4.
#pragma once

#include "baselines/acelp/criterion.hpp"

namespace sigfold::baselines {

constexpr std::size_t kTracks = 5;

// The vector that leaves the least error at its best gain, as nearly as a local search finds it. A place holds 2 or
// -2 where both pulses of its track fall on it.
Vector search_pulses(const Criterion& criterion, int pulses);

}  // namespace sigfold::baselines
