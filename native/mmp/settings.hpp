// The options that an encoder and its decoder must share. The stream does not hold them.
#pragma once

namespace sigfold::mmp {

enum class Prediction { kHevc, kH264, kNone };

struct Settings {
  Prediction prediction = Prediction::kHevc;
  int block = 16;  // 16 or 32.
  int dimensions = 2;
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
  int smallest = 2;  // The shortest side that a prediction split may leave.
  int reach = 1;     // How many halvings and doublings of a side a scale transform may make.
  int leaves = 4;    // A pattern made of more leaves than this is not learned.

  bool predicts() const { return dimensions == 2 && prediction != Prediction::kNone; }
};

}  // namespace sigfold::mmp
