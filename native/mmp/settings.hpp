// The options that an encoder and its decoder must share. The stream does not hold them.
#pragma once

namespace sigfold::mmp {

enum class Prediction { kHevc, kH264, kNone };

// Eqs. 4.1 and 4.2 of Melo 2014: scaled with λ; as printed; or with d read as a mean squared error.
enum class Constants { kScaled, kThesis, kThesisMse };

struct Settings {
  Prediction prediction = Prediction::kHevc;
  int block = 16;  // 16 or 32.
  int dimensions = 2;
  int smallest = 4;      // The shortest side of a rectangle that has a choice of modes.
  int entries = 200000;  // A scale's dictionary stops growing at this size.

  bool concatenation = true;
  bool scaling = true;
  bool equalisation = true;
  bool rotation = true;
  bool mirroring = true;
  bool negation = true;
  bool redundancy_control = true;
  bool partitions = true;

  // Departures from Melo (2014); docs/mmp.md gives the thesis's values.
  Constants constants = Constants::kScaled;
  bool contexts = true;
  bool least_squares = true;
  bool smoothing = true;
  bool rationing = true;
  int reach = 1;  // How many halvings and doublings of a side a scale transform may make.

  bool scaled_constants() const { return constants == Constants::kScaled; }
  bool predicts() const { return dimensions == 2 && prediction != Prediction::kNone; }
};

}  // namespace sigfold::mmp
