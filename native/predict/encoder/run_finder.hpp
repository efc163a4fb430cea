// The encoder's search for runs and exact repeats.
#pragma once

#include "predict/format/runs.hpp"

namespace sigfold::predict {

// The ways of making runs that may beat prediction, or with `any`, all that shorten the channel.
std::vector<Runs> promising_runs(const std::int32_t* samples, std::int64_t count, bool any);

}  // namespace sigfold::predict
