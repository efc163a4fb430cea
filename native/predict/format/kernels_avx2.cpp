#include <cstdint>

#include "base/simd.hpp"
#include "predict/format/kernels.hpp"

#if SIGFOLD_HAS_AVX2
namespace sigfold::predict {
namespace {

SIGFOLD_AVX2 double* join(double* to, const Span* span, const Span* end) {
  for (; span != end; ++span) {
    const auto [from, count] = *span;
    for (std::int64_t i = 0; i < count; i += 4) _mm256_storeu_pd(to + i, _mm256_loadu_pd(from + i));
    to += count;
  }
  return to;
}

SIGFOLD_AVX2 double dot(const double* a, const double* b, int size) {
  __m256d sums = _mm256_setzero_pd();
  for (int i = 0; i < size; i += 4) sums += _mm256_loadu_pd(a + i) * _mm256_loadu_pd(b + i);
  const __m128d halves = _mm256_castpd256_pd128(sums) + _mm256_extractf128_pd(sums, 1);
  return halves[0] + halves[1];
}

SIGFOLD_AVX2 void scale(double* rows, const double* factors, int count, int size) {
  for (int k = 0; k < count; ++k) {
    const __m256d factor = _mm256_set1_pd(factors[k]);
    for (int j = 0; j < size; j += 4, rows += 4) _mm256_storeu_pd(rows, _mm256_loadu_pd(rows) * factor);
  }
}

// Four rows of the matrix from row i, by `Width` vectors from column j, held in registers throughout.
template <int Width>
SIGFOLD_AVX2 void accumulate_tile(double* matrix, double keep, const double* rows, int count, int size, int i, int j) {
  __m256d tile[4][Width];
  for (int a = 0; a < 4; ++a) {
    for (int b = 0; b < Width; ++b) tile[a][b] = keep * _mm256_loadu_pd(matrix + (i + a) * size + j + 4 * b);
  }
  const double* end = rows + count * size + i;
  const std::ptrdiff_t across = j - i;
#pragma GCC unroll 2
  for (const double* row = rows + i; row < end; row += size) {
    for (int a = 0; a < 4; ++a) {
      for (int b = 0; b < Width; ++b) tile[a][b] += row[a] * _mm256_loadu_pd(row + across + 4 * b);
    }
  }
  for (int a = 0; a < 4; ++a) {
    for (int b = 0; b < Width; ++b) _mm256_storeu_pd(matrix + (i + a) * size + j + 4 * b, tile[a][b]);
  }
}

SIGFOLD_AVX2 void accumulate(double* matrix, double keep, const double* rows, int count, int size) {
  for (int i = 0; i < size; i += 4) {
    int j = i;
    for (; j + 8 <= size; j += 8) accumulate_tile<2>(matrix, keep, rows, count, size, i, j);
    if (j < size) accumulate_tile<1>(matrix, keep, rows, count, size, i, j);
  }
}

template <int Width>
SIGFOLD_AVX2 void eliminate_strip(double* row, const double* factors, const double* rows, int count, int size) {
  __m256d strip[Width];
  for (int b = 0; b < Width; ++b) strip[b] = _mm256_loadu_pd(row + 4 * b);
  for (int k = 0; k < count; ++k) {
    for (int b = 0; b < Width; ++b) strip[b] -= factors[k] * _mm256_loadu_pd(rows + k * size + 4 * b);
  }
  for (int b = 0; b < Width; ++b) _mm256_storeu_pd(row + 4 * b, strip[b]);
}

SIGFOLD_AVX2 void eliminate(double* row, const double* factors, const double* rows, int count, int first, int size) {
  int j = first;
  for (; j + 16 <= size; j += 16) eliminate_strip<4>(row + j, factors, rows + j, count, size);
  if (size - j == 12) eliminate_strip<3>(row + j, factors, rows + j, count, size);
  if (size - j == 8) eliminate_strip<2>(row + j, factors, rows + j, count, size);
  if (size - j == 4) eliminate_strip<1>(row + j, factors, rows + j, count, size);
}

SIGFOLD_AVX2 float adapt(float* weights, const float* history, float gain, int size) {
  __m256 sums[2] = {};
  for (int i = 0; i < size; i += 16) {
    for (int half = 0; half < 2; ++half) {
      const int at = i + 8 * half;
      const __m256 moved = _mm256_loadu_ps(weights + at) + gain * _mm256_loadu_ps(history + at + 1);
      _mm256_storeu_ps(weights + at, moved);
      sums[half] += moved * _mm256_loadu_ps(history + at);
    }
  }
  const __m256 eight = sums[0] + sums[1];
  const __m128 four = _mm256_castps256_ps128(eight) + _mm256_extractf128_ps(eight, 1);
  return (four[0] + four[2]) + (four[1] + four[3]);
}

}  // namespace

const Kernels kAvx2Kernels{join, dot, scale, accumulate, eliminate, adapt};

}  // namespace sigfold::predict
#endif
