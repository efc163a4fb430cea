// How large the next error will be: a weighted sum of running means of the sizes so far.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "predict2/format/distribution.hpp"
#include "predict2/format/model.hpp"

namespace sigfold::predict2 {

// The means lag one sample behind, so that the next symbol need not wait for the last. Where `Costly` is false, the
// features from kFirstCostlyFeature up to kFloor must have no weight, and are not kept.
struct Scale {
  static constexpr std::int64_t kFloorSize = 16;

  std::int64_t last, fast, medium, slow, second_last;
  std::int64_t alternate, other_alternate;  // Over every second sample, for converters that take turns.

  explicit Scale(int octave) {
    last = fast = medium = slow = second_last = alternate = other_alternate = std::int64_t{1} << octave;
  }

  std::array<std::int64_t, kFeatures> features(std::int64_t motion, std::int64_t beat_noise) const {
    return {fast, medium, slow, last, second_last, alternate, motion, beat_noise, kFloorSize};
  }

  static std::int64_t least_sum(const ScaleWeights& weights) {
    return weights[kFloor] * kFloorSize + (kLeastSize << kScaleBits);
  }

  template <bool Costly>
  std::uint64_t expected(const ScaleWeights& weights, std::int64_t motion, std::int64_t beat_noise) const {
    std::int64_t sum = least_sum(weights);
    sum += weights[kSlow] * slow + weights[kMedium] * medium + weights[kFast] * fast;
    if (Costly) {
      sum += weights[kBeatNoise] * beat_noise + weights[kAlternate] * alternate;
      sum += weights[kSecondLast] * second_last + weights[kMotion] * motion + weights[kLast] * last;
    }
    return std::min<std::uint64_t>(sum >> kScaleBits, kLargestSize);
  }

  // Early in a sequence, `slow_shift` is small, so that the first guess is soon forgotten.
  template <bool Costly>
  void observe(std::int64_t size, int slow_shift) {
    fast += (last - fast) >> 2;
    medium += (last - medium) >> 4;
    slow += (last - slow) >> slow_shift;
    if (Costly) {
      second_last = last;
      const std::int64_t updated = alternate + ((size - alternate) >> 3);
      alternate = other_alternate;
      other_alternate = updated;
    }
    last = size;
  }
};

}  // namespace sigfold::predict2
