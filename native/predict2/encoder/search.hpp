// The search for a good model of one sequence. A costly stage is kept only where a probe shows that it pays.
#pragma once

#include "predict2/encoder/trial.hpp"

namespace sigfold::predict2 {

struct Task {
  const std::int32_t* values;
  std::int64_t samples;
  // The most useful first. The search gives them their taps.
  std::vector<Reference> quick_references{}, references{};
  const Beats* beats = nullptr;  // Which may or may not help.
  bool guided = false;           // The histogram is then a comb, whose gaps and widths would only bend the axis.
};

// What the effort `fast` writes.
Trial quick_trial(const Task& task, const IntervalBuffer& buffer);

// What `normal` makes of it.
Trial thorough_trial(const Task& task, const Trial& quick, const IntervalBuffer& buffer);

// No prediction at all, for noise and for very short sequences.
Trial uniform_trial(const Task& task, const IntervalBuffer& buffer);

}  // namespace sigfold::predict2
