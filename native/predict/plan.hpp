// The filters with which the adaptive model predicts a sequence. The encoder chooses them, and the stream lists them.
#pragma once

#include <tuple>
#include <vector>

#include "predict/beats.hpp"
#include "predict/channel.hpp"

namespace sigfold::predict {

constexpr int kMaxFilters = 4, kMaxLongFilters = 3, kMaxOrder = 127, kMaxBehind = 7, kMaxBoost = 23;

// One least-squares filter.
struct Layout {
  int order = 5;       // Steps of the channel's own past.
  int references = 0;  // How many of them give their level and their present step.
  int surprises = 0;   // How many of them give the present error of their own prediction.
  int close = 0;       // How many of them give their next step and `behind` earlier ones.
  int behind = 0;
  int echo = 0;      // Steps of the mean beat behind the present.
  int memory = 6;    // In half octaves above 64 lessons.
  int interval = 2;  // Between solutions, in octaves above 4 lessons.
  int pace = 0;      // It learns from one sample in 2^pace.
  int emphasis = 8;  // A lesson counts as the errors' variance to the power of -emphasis / 8.

  int inputs(bool beats) const {
    return order + 2 + 2 * references + surprises + (behind + 1) * close + (beats ? echo + Echo::kAhead + 1 : 0);
  }
  auto fields() const {
    return std::tie(order, references, surprises, close, behind, echo, memory, interval, pace, emphasis);
  }
  bool operator==(const Layout& other) const { return fields() == other.fields(); }
};

struct LongLayout {
  int length;  // In octaves above 16 taps.
  int rate;    // In octaves below 1/8.

  bool operator==(const LongLayout& other) const { return length == other.length && rate == other.rate; }
};

struct Plan {
  std::vector<Layout> filters{1};
  std::vector<LongLayout> long_filters;
  int pace = 0;  // Of the learners of the errors' spread and shape.

  int boost =
      0;  // References are multiplied by 2^boost, so that small ones do not need weights that the ridge resists.

  bool operator==(const Plan& other) const {
    return filters == other.filters && long_filters == other.long_filters && pace == other.pace && boost == other.boost;
  }
};

// How much a plan may spend. A derived channel needs little, whatever the effort.
enum class Outlay { kLeast, kDerived, kNormal, kBest };

// Writes `wanted`, or reads a plan, in the light of the one before. Either way `plan` becomes the new one.
template <typename Port>
void code_plan(Port& port, Plan& plan, const Plan& wanted, int references, bool beats);

// Whether a learner at this pace takes sample t as a lesson. It takes all of the first `eager`.
inline bool is_lesson(std::int64_t t, int pace, int eager) { return t < eager || (t >> 4 & ((1 << pace) - 1)) == 0; }

}  // namespace sigfold::predict
