// The QRS complexes of a chunk, and how many bits each would take beside a shape.
#pragma once

#include <vector>

#include "trellis/encoder/beats/rows.hpp"

namespace sigfold::trellis {

// So many samples of each lead, from `before` ahead of a beat.
struct Span {
  int before, length;
};

// The shifts from -reach to reach, in units of `stride` samples.
struct Lags {
  int count() const { return 2 * reach + 1; }

  int reach, stride;
};

// For one shape and each beat: the bits that their difference would take at the best lag, and that lag in samples.
struct Matches {
  std::vector<float> bits, lags;
};

// About how many coefficients the difference between two complexes is spread over.
constexpr float kFreedom = 16;

// They lie side by side, one in each lane.
class Complexes {
 public:
  Complexes(const Rows& leads, const std::vector<int>& positions, Span span);

  // The bits of each, with nothing taken off.
  std::vector<float> bits() const;
  // A change of size, or a shift by part of a sample, is one number and so costs little.
  Matches match(const Rows& shape, Lags lags) const;

 private:
  SIGFOLD_INLINE void correlate(std::size_t group, const Rows& shape, Lags lags, Floats* products) const;

  int leads_, length_;
  std::size_t count_;
  std::vector<Floats> values_, energies_;
};

}  // namespace sigfold::trellis
