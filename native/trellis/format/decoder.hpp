// The decoder of trellis streams (docs/format/trellis.md). Everything in this folder is the format: a change to any
// number, or to the order of any floating-point operations, breaks existing archives. ../encoder is free to tune.
#pragma once

#include <cstdint>

#include "base/stream.hpp"

namespace sigfold::trellis {

constexpr int kShortestLength = 8;
constexpr int kLongestLength = 4096;
constexpr int kTapers = 4;  // From the sine window, which resolves best, to the one that leaks least.
constexpr int kNoTransform = kTapers;
constexpr int kMostBands = 16;
constexpr int kMostChannels = 128;
constexpr std::size_t kMostSamples = std::size_t{1} << 28;

struct Basis {
  int length = 0;  // A power of two; with kNoTransform, where segments become columns as they are, any number.
  int taper = 0;

  bool valid() const;
};

struct BlockShape {
  int channels = 0;
  std::size_t samples = 0;

  void check() const;
};

struct StreamHeader {
  Basis basis;
  int machine = 0;  // From 0 to 3, for 8, 32, 64 or 256 states.
  int bands = 0;    // 0 if the channels are coded apart.
  int window = 0;   // Samples that share a step; 0 for all of them.

  int windows(std::size_t samples) const { return window ? static_cast<int>((samples + window - 1) / window) : 1; }
};

// What the decoder knows of the channels by other means. Each is null, or channels by time and within ±2^26.
struct Known {
  const float* base = nullptr;   // Is added to what is decoded.
  const float* guide = nullptr;  // Is loud where, and at what frequencies, the rest is likely to be.

  Known from(std::size_t sample) const { return {base ? base + sample : nullptr, guide ? guide + sample : nullptr}; }
};

void decode(ByteView stream, BlockShape shape, Known known, std::int32_t* samples);

// The MDCT alone. A matrix has `basis.length` rows, and a column for each segment that the signal begins.
void transform(Basis basis, const float* signal, std::size_t samples, float* matrix);
void inverse_transform(Basis basis, const float* matrix, float* signal, std::size_t samples);

}  // namespace sigfold::trellis
