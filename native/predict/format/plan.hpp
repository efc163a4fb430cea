// The filters with which the adaptive model predicts a sequence. The encoder chooses them, and the stream lists them.
#pragma once

#include <tuple>
#include <vector>

#include "predict/format/beats.hpp"
#include "predict/format/channel.hpp"

namespace sigfold::predict {

constexpr int kMaxFilters = 4, kMaxLongFilters = 3, kMaxOrder = 127, kMaxBehind = 7, kMaxBoost = 23;

// One least-squares filter.
struct FilterLayout {
  int order = 5;       // Steps of the channel's own past.
  int references = 0;  // How many of them give their level and their present step.
  int residuals = 0;   // How many of them give the present error of their own prediction.
  int close = 0;       // How many of them give their next step and `behind` earlier ones.
  int behind = 0;
  int beat_taps = 0;  // Steps of the mean beat behind the present.
  int memory = 6;     // In half octaves above 64 training samples.
  int interval = 2;   // Between solutions, in octaves above 4 training samples.
  int pace = 0;       // It learns from one sample in 2^pace.
  int emphasis = 8;   // A training sample counts as the errors' variance to the power of -emphasis / 8.

  int inputs(bool beats) const {
    return order + 2 + 2 * references + residuals + (behind + 1) * close +
           (beats ? beat_taps + BeatPredictor::kAhead + 1 : 0);
  }
  auto fields() const {
    return std::tie(order, references, residuals, close, behind, beat_taps, memory, interval, pace, emphasis);
  }
  bool operator==(const FilterLayout& other) const { return fields() == other.fields(); }
};

struct LongFilterLayout {
  int length;  // In octaves above 16 taps.
  int rate;    // In octaves below 1/8.

  bool operator==(const LongFilterLayout& other) const { return length == other.length && rate == other.rate; }
};

struct Plan {
  std::vector<FilterLayout> filters{1};
  std::vector<LongFilterLayout> long_filters;
  int pace = 0;  // Of the learners of the errors' spread and shape.
  // References are multiplied by 2^boost, so that small ones do not need weights that the ridge resists.
  int boost = 0;

  bool operator==(const Plan& other) const {
    return filters == other.filters && long_filters == other.long_filters && pace == other.pace && boost == other.boost;
  }
};

// Writes `wanted`, or reads a plan, in the light of the one before. Either way `plan` becomes the new one.
template <typename Port>
void code_plan(Port& port, Plan& plan, const Plan& wanted, int references, bool beats);

// Whether a learner at this pace trains on sample t. It trains on all of the first `eager`.
inline bool is_training_sample(std::int64_t t, int pace, int eager) {
  return t < eager || (t >> 4 & ((1 << pace) - 1)) == 0;
}

}  // namespace sigfold::predict
