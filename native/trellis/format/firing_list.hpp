// When each motor unit fires, and how strongly (docs/format/trellis.md). The units' templates are a short signal of
// their own, end to end in the order of this list. Unlike a beat, a firing may lie between two samples.
#pragma once

#include <cstdint>
#include <vector>

#include "base/stream.hpp"

namespace sigfold::trellis {

constexpr int kTicks = 32;  // In a sample.
constexpr int kMostUnits = 256;
constexpr int kLongestTemplate = 4096;

struct FiringTrain {
  std::int64_t length = 0;            // Of the template, in samples of the signal.
  std::int64_t unit = 0;              // What a weight of 1 scales it by, as for a beat's template.
  std::int64_t time_step = 1;         // Every interval is a multiple of it.
  std::vector<std::int64_t> ends;     // The tick at which each firing's template ends, rising.
  std::vector<std::int64_t> weights;  // Of each firing.
};

struct FiringList {
  std::int64_t resolution = 1;  // A template has 1, 2, 4 or 8 values for each sample of the signal.
  std::vector<FiringTrain> trains;

  std::size_t template_values() const;
};

// Both throw CorruptStream for a list that does not fit a signal of `samples`, or that would take too long to add.
Bytes encode_firing_list(FiringList list, std::size_t samples);
FiringList decode_firing_list(ByteView stream, std::size_t samples);

void overlay(const FiringList& list, const std::int32_t* templates, float* signal, std::size_t samples);

// The first sample that a template reaches if it starts at this tick, and how many ticks into the template that is.
inline std::int64_t first_sample(std::int64_t tick) { return (tick + (-tick & (kTicks - 1))) / kTicks; }
inline int phase_of(std::int64_t tick) { return static_cast<int>(-tick & (kTicks - 1)); }

// A template that can be read between its values, by the cubic of Catmull and Rom (1974). It is 0 beyond its ends.
class Interpolator {
 public:
  template <typename Value>
  Interpolator(const Value* values, std::int64_t length, int resolution)
      : resolution_(resolution), padded_(length * resolution + 3) {
    for (std::int64_t i = 0; i < length * resolution; ++i) padded_[i + 1] = static_cast<float>(values[i]);
  }

  // Adds `gain` times the template, `phase` ticks after each of its samples from `first` to before `end`.
  void add(int phase, float gain, std::int64_t first, std::int64_t end, float* to) const;

 private:
  int resolution_;
  std::vector<float> padded_;
};

}  // namespace sigfold::trellis
