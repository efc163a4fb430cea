#include "mmp/kernels.hpp"

#include "base/simd.hpp"

namespace sigfold::mmp {
namespace {

std::uint32_t first_bits(int count) { return static_cast<std::uint32_t>((std::uint64_t{1} << count) - 1); }

void distances(const float* features, int size, const float* query, int dimensions, float* out) {
  std::fill_n(out, size, 0.0f);
  for (int d = 0; d < dimensions; ++d) {
    for (int i = 0; i < size; ++i) {
      const float difference = features[d * kBucketSize + i] - query[d];
      out[i] += difference * difference;
    }
  }
}

std::uint32_t scan_distances(const float* features, int size, const float* query, int dimensions, float limit) {
  float sums[kBucketSize];
  distances(features, size, query, dimensions, sums);
  std::uint32_t hits = 0;
  for (int i = 0; i < size; ++i) hits |= std::uint32_t{sums[i] <= limit} << i;
  return hits;
}

std::uint32_t scan_costs(const float* features, const Bucket& bucket, const float* query, int dimensions, float weight,
                         const float* partition_bits, float limit, float* costs) {
  float sums[kBucketSize];
  distances(features, bucket.size, query, dimensions, sums);
  std::uint32_t hits = 0;
  for (int i = 0; i < bucket.size; ++i) {
    costs[i] = sums[i] * weight + (partition_bits[bucket.partitions[i]] - bucket.log_counts[i]);
    hits |= std::uint32_t{costs[i] <= limit} << i;
  }
  return hits;
}

#if SIGFOLD_HAS_AVX2

SIGFOLD_AVX2 inline __m256 eight_distances(const float* features, const float* query, int dimensions) {
  __m256 sum = _mm256_setzero_ps();
  for (int d = 0; d < dimensions; ++d) {
    const __m256 difference = _mm256_sub_ps(_mm256_loadu_ps(features + d * kBucketSize), _mm256_set1_ps(query[d]));
    sum = _mm256_add_ps(sum, _mm256_mul_ps(difference, difference));
  }
  return sum;
}

SIGFOLD_AVX2 inline std::uint32_t at_most(__m256 values, float limit) {
  return static_cast<std::uint32_t>(_mm256_movemask_ps(_mm256_cmp_ps(values, _mm256_set1_ps(limit), _CMP_LE_OQ)));
}

SIGFOLD_AVX2 std::uint32_t scan_distances_avx2(const float* features, int size, const float* query, int dimensions,
                                               float limit) {
  std::uint32_t hits = 0;
  for (int i = 0; i < size; i += 8) hits |= at_most(eight_distances(features + i, query, dimensions), limit) << i;
  return hits & first_bits(size);
}

SIGFOLD_AVX2 std::uint32_t scan_costs_avx2(const float* features, const Bucket& bucket, const float* query,
                                           int dimensions, float weight, const float* partition_bits, float limit,
                                           float* costs) {
  std::uint32_t hits = 0;
  for (int i = 0; i < bucket.size; i += 8) {
    const __m256i partitions =
        _mm256_cvtepu8_epi32(_mm_loadl_epi64(reinterpret_cast<const __m128i*>(bucket.partitions + i)));
    const __m256 bits =
        _mm256_sub_ps(_mm256_i32gather_ps(partition_bits, partitions, 4), _mm256_loadu_ps(bucket.log_counts + i));
    const __m256 errors = _mm256_mul_ps(eight_distances(features + i, query, dimensions), _mm256_set1_ps(weight));
    const __m256 sums = _mm256_add_ps(errors, bits);
    _mm256_storeu_ps(costs + i, sums);
    hits |= at_most(sums, limit) << i;
  }
  return hits & first_bits(bucket.size);
}

SIGFOLD_AVX2 std::int64_t squared_distance_avx2(const Value* a, const Value* b, int count) {
  if (count < 8) return squared_distance(a, b, count);
  __m256i sums = _mm256_setzero_si256();
  for (int i = 0; i < count; i += 8) {
    const __m256i even = _mm256_sub_epi32(_mm256_loadu_si256(reinterpret_cast<const __m256i*>(a + i)),
                                          _mm256_loadu_si256(reinterpret_cast<const __m256i*>(b + i)));
    const __m256i odd = _mm256_srli_epi64(even, 32);
    sums = _mm256_add_epi64(sums, _mm256_add_epi64(_mm256_mul_epi32(even, even), _mm256_mul_epi32(odd, odd)));
  }
  const __m128i pair = _mm_add_epi64(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
  return _mm_cvtsi128_si64(pair) + _mm_extract_epi64(pair, 1);
}

#endif

}  // namespace

std::int64_t squared_distance(const Value* a, const Value* b, int count) {
  std::int64_t sum = 0;
  for (int i = 0; i < count; ++i) sum += std::int64_t{a[i] - b[i]} * (a[i] - b[i]);
  return sum;
}

Kernels choose_kernels() {
#if SIGFOLD_HAS_AVX2
  if (use_avx2()) return {scan_distances_avx2, scan_costs_avx2, squared_distance_avx2};
#endif
  return {scan_distances, scan_costs, squared_distance};
}

}  // namespace sigfold::mmp
