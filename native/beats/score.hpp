// Which shapes are added to a signal, where, and how strongly (docs/format/trellis.md). The shapes themselves are a
// short signal of their own, end to end in the order of this list.
#pragma once

#include <cstdint>
#include <vector>

#include "base/stream.hpp"

namespace sigfold::beats {

constexpr int kMostKinds = 16;
constexpr int kMostShapes = 16;  // Of one kind.
constexpr int kUnitBits = 24;

struct Shape {
  std::int64_t before = 0, length = 0;  // It starts `before` samples ahead of the beat.
  std::int64_t unit = 0;                // A weight of 1 scales it by (4 + unit % 4) << unit / 4, in 2^-kUnitBits.
  std::vector<std::int64_t> weights;    // One for each beat of its kind. None for a kind's first shape: all are 1.
};

struct Score {
  std::vector<std::int64_t> positions;     // Rising.
  std::vector<std::int64_t> kinds;         // Of each beat.
  std::vector<std::vector<Shape>> shapes;  // Of each kind.

  std::size_t shape_samples() const;
};

// Both throw CorruptStream for a score that does not fit a signal of `samples`, or that would take too long to add.
Bytes encode_score(Score score, std::size_t samples);
Score decode_score(ByteView stream, std::size_t samples);

// One channel.
void overlay(const Score& score, const std::int32_t* shapes, float* signal, std::size_t samples);

}  // namespace sigfold::beats
