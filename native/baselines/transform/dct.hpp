// The orthonormal DCT-II (Batista 2002, eq. 6.1 and 6.2). Blocks are short, so it is a product with a matrix, which
// takes any length and has one fixed order of operations.
#pragma once

#include "baselines/samples.hpp"

namespace sigfold::baselines {

class Dct {
 public:
  explicit Dct(std::size_t size);

  // In place, on one block whose values lie `stride` apart.
  void forward(double* values, std::size_t stride = 1) const { multiply(by_sample_, values, stride); }
  void inverse(double* values, std::size_t stride = 1) const { multiply(by_frequency_, values, stride); }

  // In place, on each block of a whole number of them.
  void forward_blocks(Reals& values) const;
  void inverse_blocks(Reals& values) const;

 private:
  static constexpr std::size_t kLongest = 512;

  void multiply(const Reals& matrix, double* values, std::size_t stride) const;

  std::size_t size_;
  Reals by_frequency_;
  Reals by_sample_;
};

}  // namespace sigfold::baselines
