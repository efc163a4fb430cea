#include "predict/format/kernels.hpp"

#include <algorithm>

#include "base/simd.hpp"

namespace sigfold::predict {
namespace {

double* join(double* to, const Span* span, const Span* end) {
  for (; span != end; ++span) to = std::copy_n(span->first, span->count, to);
  return to;
}

double dot(const double* a, const double* b, int size) {
  double sums[4] = {};
  for (int i = 0; i < size; i += 4) {
    for (int lane = 0; lane < 4; ++lane) sums[lane] += a[i + lane] * b[i + lane];
  }
  return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

void scale(double* rows, const double* factors, int count, int size) {
  for (int k = 0; k < count; ++k) {
    const double factor = factors[k];
    for (int j = 0; j < size; ++j) rows[k * size + j] *= factor;
  }
}

void accumulate(double* matrix, double keep, const double* rows, int count, int size) {
  for (int i = 0; i < size; i += 4) {
    for (int j = i; j < size; j += 4) {
      double tile[4][4];
      for (int a = 0; a < 4; ++a) {
        for (int b = 0; b < 4; ++b) tile[a][b] = keep * matrix[(i + a) * size + j + b];
      }
      for (const double* row = rows; row < rows + count * size; row += size) {
        for (int a = 0; a < 4; ++a) {
          for (int b = 0; b < 4; ++b) tile[a][b] += row[i + a] * row[j + b];
        }
      }
      for (int a = 0; a < 4; ++a) {
        for (int b = 0; b < 4; ++b) matrix[(i + a) * size + j + b] = tile[a][b];
      }
    }
  }
}

void eliminate(double* row, const double* factors, const double* rows, int count, int first, int size) {
  for (int k = 0; k < count; ++k) {
    const double factor = factors[k];
    for (int j = first; j < size; ++j) row[j] -= factor * rows[k * size + j];
  }
}

float adapt(float* weights, const float* history, float gain, int size) {
  for (int i = 0; i < size; ++i) weights[i] += gain * history[i + 1];
  float sums[16] = {};
  for (int i = 0; i < size; i += 16) {
    for (int lane = 0; lane < 16; ++lane) sums[lane] += weights[i + lane] * history[i + lane];
  }
  for (int half = 8; half > 0; half /= 2) {
    for (int lane = 0; lane < half; ++lane) sums[lane] += sums[lane + half];
  }
  return sums[0];
}

constexpr Kernels kPortableKernels{join, dot, scale, accumulate, eliminate, adapt};

}  // namespace

const Kernels& choose_kernels() {
#if SIGFOLD_HAS_AVX2
  if (use_avx2()) return kAvx2Kernels;
#endif
  return kPortableKernels;
}

}  // namespace sigfold::predict
