// Which templates are added to a signal, where, and how strongly (docs/format/trellis.md). The templates' samples are
// a short signal of their own, end to end in the order of this list.
#pragma once

#include <cstdint>
#include <vector>

#include "base/stream.hpp"

namespace sigfold::trellis {

constexpr int kMostClasses = 16;
constexpr int kMostTemplates = 16;  // Of one class.
constexpr int kUnitBits = 24;
constexpr std::int64_t kLargestUnit = 4 * kUnitBits;
constexpr std::int64_t kLargestWeight = 1 << 12;

inline float gain_of(std::int64_t unit, std::int64_t weight) {
  return static_cast<float>(((4 + unit % 4) << (unit / 4)) * weight) / (1 << kUnitBits);
}

struct Template {
  std::int64_t before = 0, length = 0;  // It starts `before` samples ahead of the beat.
  std::int64_t unit = 0;                // See gain_of().
  std::vector<std::int64_t> weights;    // One for each beat of its class. None for a class's first template: all are 1.
};

struct BeatList {
  std::vector<std::int64_t> positions;           // Rising.
  std::vector<std::int64_t> classes;             // Of each beat.
  std::vector<std::vector<Template>> templates;  // Of each class.

  std::size_t template_samples() const;
};

// Both throw CorruptStream for a list that does not fit a signal of `samples`, or that would take too long to add.
Bytes encode_beat_list(BeatList list, std::size_t samples);
BeatList decode_beat_list(ByteView stream, std::size_t samples);

// Adds up the templates of one channel.
void overlay(const BeatList& list, const std::int32_t* templates, float* signal, std::size_t samples);

}  // namespace sigfold::trellis
