// The options that an encoder and its decoder must share. The stream does not hold them.
#pragma once

namespace sigfold::mmp {

enum class Prediction { kHevc, kH264, kNone };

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
  bool scaled_constants = true;
  bool contexts = true;
  bool least_squares = true;
  bool smoothing = true;
  bool rationing = true;
  int reach = 1;  // How many halvings and doublings of a side a scale transform may make.

  bool predicts() const { return dimensions == 2 && prediction != Prediction::kNone; }
};

}  // namespace sigfold::mmp
