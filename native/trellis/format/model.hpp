// What was learned from recordings: networks that predict how each coefficient is distributed, and the
// distributions that they choose from. scripts/train/trellis.py writes the numbers into trained.cpp.
#pragma once

#include <array>
#include <cstdint>

namespace sigfold::trellis {

constexpr int kRowInputs = 2;  // The same along a row, and so folded into the biases.
constexpr int kOwnInputs = 17;
constexpr int kGuideInputs = 4;
constexpr int kMostGuides = 2;
constexpr int kInputs = kRowInputs + kOwnInputs + kMostGuides * kGuideInputs;
constexpr int kHidden = 16;

// A context is a scale, in quarters of an octave, and a shape, from heavy tails to Gaussian ones.
constexpr float kLowestScale = -7.75f;  // log2 of the mean magnitude.
constexpr int kDirectScales = 44;       // Larger scales code their low bits raw, and share the last four tables.
constexpr int kScales = kDirectScales + 4;
constexpr int kAllScales = 124;  // Before they are folded into the tables.
constexpr int kShapes = 4;
constexpr int kTables = kScales * kShapes * 2;  // One for each of the two quantisers.
constexpr int kSymbols = 24;                    // The last one is an escape.
constexpr int kCumulativeBits = 22;

struct Network {
  float weights[kInputs][kHidden];
  float biases[kHidden];
  float outputs[2][kHidden + 1];  // For the scale and the shape, each with its bias last.
};

constexpr int kNetworkNumbers = (kInputs + 1) * kHidden + 2 * (kHidden + 1);
constexpr int kModelNumbers = (kMostGuides + 1) * kNetworkNumbers + kTables * kSymbols;
extern const std::int16_t kTrained[kModelNumbers];

struct Model {
  // Weights are in units of 2^-11. Each symbol then has its cost, in eighths of a bit above the likeliest.
  explicit Model(const std::int16_t* numbers);
  static const Model& trained();

  std::array<Network, kMostGuides + 1> networks;  // By the number of guides.
  float probabilities[kTables][kSymbols];
  float bits[kTables][kSymbols];  // With the sign.
};

}  // namespace sigfold::trellis
