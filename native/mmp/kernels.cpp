#include "mmp/kernels.hpp"

#include "base/simd.hpp"

namespace sigfold::mmp {
namespace {

[[maybe_unused]] std::uint32_t first_bits(int count) {
  return static_cast<std::uint32_t>((std::uint64_t{1} << count) - 1);
}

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
                         const float* partition_bits, int, float limit, float* costs) {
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

// The loops over dimensions are unrolled for each number that occurs, and the query stays in registers.
template <int Dimensions>
SIGFOLD_AVX2 inline __m256 eight_distances(const float* features, const float* query) {
  __m256 sum = _mm256_setzero_ps();
  for (int d = 0; d < Dimensions; ++d) {
    const __m256 difference = _mm256_sub_ps(_mm256_loadu_ps(features + d * kBucketSize), _mm256_set1_ps(query[d]));
    sum = d ? _mm256_add_ps(sum, _mm256_mul_ps(difference, difference)) : _mm256_mul_ps(difference, difference);
  }
  return sum;
}

SIGFOLD_AVX2 inline void distances_avx2(const float* features, const float* query, int dimensions, __m256* sums) {
  for (int i = 0; i < kBucketSize / 8; ++i, features += 8) {
    sums[i] = dimensions == 2   ? eight_distances<2>(features, query)
              : dimensions == 4 ? eight_distances<4>(features, query)
              : dimensions == 8 ? eight_distances<8>(features, query)
                                : eight_distances<9>(features, query);
  }
}

SIGFOLD_AVX2 inline std::uint32_t at_most(__m256 values, float limit) {
  return static_cast<std::uint32_t>(_mm256_movemask_ps(_mm256_cmp_ps(values, _mm256_set1_ps(limit), _CMP_LE_OQ)));
}

// Permutes are several times as fast as a gather.
SIGFOLD_AVX2 inline __m256 look_up(const float* table, int size, const std::uint8_t* bytes) {
  const __m256i indices = _mm256_cvtepu8_epi32(_mm_loadl_epi64(reinterpret_cast<const __m128i*>(bytes)));
  __m256 found = _mm256_permutevar8x32_ps(_mm256_loadu_ps(table), indices);
  for (int first = 8; first < size; first += 8) {
    const __m256 later = _mm256_castsi256_ps(_mm256_cmpgt_epi32(indices, _mm256_set1_epi32(first - 1)));
    found = _mm256_blendv_ps(found, _mm256_permutevar8x32_ps(_mm256_loadu_ps(table + first), indices), later);
  }
  return found;
}

// Both scans do the whole bucket, which is faster than to mispredict where it ends.
SIGFOLD_AVX2 std::uint32_t scan_distances_avx2(const float* features, int size, const float* query, int dimensions,
                                               float limit) {
  __m256 sums[kBucketSize / 8];
  distances_avx2(features, query, dimensions, sums);
  std::uint32_t hits = 0;
  for (int i = 0; i < kBucketSize; i += 8) hits |= at_most(sums[i / 8], limit) << i;
  return hits & first_bits(size);
}

SIGFOLD_AVX2 std::uint32_t scan_costs_avx2(const float* features, const Bucket& bucket, const float* query,
                                           int dimensions, float weight, const float* partition_bits, int partitions,
                                           float limit, float* costs) {
  __m256 sums[kBucketSize / 8];
  distances_avx2(features, query, dimensions, sums);
  std::uint32_t hits = 0;
  for (int i = 0; i < kBucketSize; i += 8) {
    const __m256 bits = _mm256_sub_ps(look_up(partition_bits, partitions, bucket.partitions + i),
                                      _mm256_loadu_ps(bucket.log_counts + i));
    const __m256 totals = _mm256_add_ps(_mm256_mul_ps(sums[i / 8], _mm256_set1_ps(weight)), bits);
    _mm256_storeu_ps(costs + i, totals);
    hits |= at_most(totals, limit) << i;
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
