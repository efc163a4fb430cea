// What a stream says about how one sequence is predicted. The encoder fits all of it, so the decoder only multiplies.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "entropy/port.hpp"

namespace sigfold::predict2 {

constexpr std::int64_t kPiece = 64;  // Samples that use the same filter.
constexpr int kMaxOrder = 36, kMaxReferences = 16, kMaxTaps = 32, kMaxAhead = 3, kMaxFilters = 64, kMaxShift = 24;
constexpr int kMaxLmsLength = 3, kMaxLmsRate = 7;

// Consecutive samples of another series, the latest first.
struct Taps {
  int count = 1;
  int ahead = 0;  // How far the latest lies after the sample that is predicted.
};

// mantissa * 2^exponent, modulo 2^32.
struct Weight {
  std::int64_t mantissa = 0;
  int exponent = 0;

  std::uint32_t value() const { return static_cast<std::uint32_t>(mantissa) << exponent; }
};

// Predicts the step from the last sample, in units of 2^-shift.
struct Filter {
  int shift = 0;
  Weight offset;
  std::vector<Weight> own;     // Of the sequence's past, the newest first.
  std::vector<Weight> others;  // Of each series' taps in turn.
};

// An offset is in sixteenths of a code, or as near to that as the shift allows.
inline int offset_exponent(int shift) { return shift > 4 ? shift - 4 : 0; }

// What the size of the next error is expected from.
enum Feature { kFast, kMedium, kSlow, kLast, kSecondLast, kAlternate, kMotion, kBeatNoise, kFloor, kFeatures };
constexpr int kFirstCostlyFeature = kLast;
constexpr int kScaleBits = 7, kMaxScaleWeight = (1 << 16) - 1;
using ScaleWeights = std::array<int, kFeatures>;

struct Model {
  std::vector<Taps> taps;  // Of each reference, and then of the beat template if there is one.
  std::vector<Filter> filters;
  // For each piece, a filter; or their number, where every sample equals the one before.
  std::vector<std::uint8_t> choices;
  int lms_length = 0;  // 0 for no adaptive filter, or else one of 16 * 2^length taps.
  int lms_rate = 0;    // In octaves below 1/2.
  int shape = 0;
  ScaleWeights scale_weights{};
  int first_octave = 0;    // Of the size of the first errors.
  std::int64_t first = 0;  // The first symbol.
};

// The adaptive codes of a chunk's side information. Its sequences share them, so that short ones pay little.
struct SideCodes {
  AdaptiveInteger counts, firsts, taps, orders, shifts, offsets, turns, scale_weights[kFeatures];
  AdaptiveInteger exponents[3], mantissas[6];
  AdaptiveBit<> same_scale;
  ScaleWeights last_scale{};
};

// `model.taps` has its length either way.
template <typename Port>
void code_model(Port& port, SideCodes& codes, Model& model, std::int64_t samples);

}  // namespace sigfold::predict2
