// The inner loops of prediction. Each has a portable form and an AVX2 form, which add in the same order.
#pragma once

namespace sigfold::predict {

// A vector of four doubles overshoots the end of an array by at most this.
constexpr int kSpill = 3;

struct Span {
  const double* first;
  int count;
};

// Every `size` is a multiple of 4 for doubles, and of 16 for floats.
struct Kernels {
  // Copies spans one after the other, and returns the end. It may read and write up to kSpill values beyond each.
  double* (*join)(double* to, const Span* span, const Span* end);

  // Product i goes to running sum i mod 4, and the result is (s0 + s2) + (s1 + s3).
  double (*dot)(const double* a, const double* b, int size);

  // Multiplies each of `count` rows by its factor.
  void (*scale)(double* rows, const double* factors, int count, int size);

  // matrix = keep * matrix + the outer products of `count` rows, added in turn. Only the upper triangle means anything.
  void (*accumulate)(double* matrix, double keep, const double* rows, int count, int size);

  // row -= factors[k] * (row k of `rows`) for each k below `count` in turn, in columns `first` (a multiple of 4) on.
  void (*eliminate)(double* row, const double* factors, const double* rows, int count, int first, int size);

  // weights += gain * history[1...], then the new weights' product with history[0...]. Product i goes to running sum
  // i mod 16, and the upper half of the sums is added to the lower half until one is left.
  float (*adapt)(float* weights, const float* history, float gain, int size);
};

const Kernels& choose_kernels();

extern const Kernels kAvx2Kernels;

constexpr int round_up(int value, int multiple) { return (value + multiple - 1) / multiple * multiple; }

}  // namespace sigfold::predict
