// A QRS detector: the energy of a band-passed signal against a level that follows it, with the T-wave test and the
// search back of Pan and Tompkins (1985). It looks at the whole signal at once, and so needs no time to settle.
#pragma once

#include <cstdint>
#include <vector>

namespace sigfold::qrs {

using Positions = std::vector<std::int64_t>;

struct Leads {
  const double* operator[](int lead) const { return values + lead * samples; }

  const double* values;
  int count;
  std::int64_t samples;
};

// The sample at the largest deflection of each complex. `rate` is in Hz, and best between 120 and 240.
Positions detect(Leads leads, double rate);

}  // namespace sigfold::qrs
