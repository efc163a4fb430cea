#include "predict/format/runs.hpp"

#include <algorithm>

#include "base/stream.hpp"

namespace sigfold::predict {

void expand_runs(const Runs& runs, std::int32_t* samples, std::int64_t count) {
  std::int64_t t = 0;
  for (std::size_t i = 0; i < runs.values.size(); ++i) {
    const std::int64_t length = i < runs.lengths.size() ? runs.lengths[i] : count - t;
    require(length > 0 && length <= count - t, "the runs of a predict stream do not fill its channel");
    std::fill_n(samples + t, length, runs.values[i]);
    t += length;
  }
  for (t = runs.lag; runs.lag && t < count; ++t) samples[t] = wrap(std::int64_t{samples[t]} + samples[t - runs.lag]);
}

}  // namespace sigfold::predict
