// The prediction modes that read one row above a rectangle and one column on its left (Melo 2014, section 4.3).
#pragma once

#include <array>

#include "base/assert.hpp"
#include "mmp/tree.hpp"

namespace sigfold::mmp {

// Modes 2 to 34 are HEVC's angles. With H.264's directions, 2 to 9 stand for its modes 0, 1 and 3 to 8.
constexpr int kPlanar = 0;
constexpr int kMostFrequent = 1;
constexpr int kFirstDirection = 2;
constexpr int kLeastSquares = 35;
constexpr int kModes = 36;

bool allows_mode(const Settings& settings, Scale scale, int mode);

// The cells round a rectangle as one line, from below-left through the corner to above-right.
class References {
 public:
  // 0 is the corner, 1 to height + width the row above, and -1 to -(height + width) the column on the left.
  Value& operator[](int at) { return line_[place(at)]; }
  const Value& operator[](int at) const { return line_[place(at)]; }

 private:
  static constexpr int kCorner = 2 * kMaxWidth;
  static int place(int at) {
    SIGFOLD_ASSERT(at >= -kCorner && at <= kCorner);
    return kCorner + at;
  }

  std::array<Value, 2 * kCorner + 1> line_;
};

// Any mode but kLeastSquares.
void predict(Prediction family, int mode, const References& references, Scale scale, Value* out);

}  // namespace sigfold::mmp
