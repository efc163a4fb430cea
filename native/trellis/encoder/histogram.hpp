// A histogram of the magnitudes of coefficients, from which the error and the size at any step are estimated.
#pragma once

#include <array>
#include <cstdint>

#include "trellis/format/plane.hpp"

namespace sigfold::trellis {

class MagnitudeHistogram {
 public:
  void add(const Plane& spectrum, int first_column, int end_column);
  // Counts the RMS of each two by two coefficients instead, which is nearer to what a context can know of them.
  void add_blocks(const Plane& spectrum);

  // The summed squared error at a step.
  double error(double step) const;
  // The code of the step that makes this error, or of one that leaves nothing to code.
  double code_for(double error) const;
  // Of a histogram of blocks.
  double bits(double step) const;

 private:
  // Eighths of an octave, from 2^-16 to 2^32.
  static constexpr int kBins = 48 * 8;
  static constexpr int kFirstBin = (127 - 16) * 8;  // In the bits of a float.
  static const std::array<double, kBins>& centres();

  static SIGFOLD_INLINE Ints bins_of(const Floats& magnitudes);

  std::array<std::uint32_t, kBins> counts_{};
};

// The variance of Gaussian noise that has this mean squared error once it is rounded to integers.
double before_rounding(double error);

}  // namespace sigfold::trellis
