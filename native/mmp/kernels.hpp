// The inner loops of the dictionary search. The portable and the AVX2 set give the same bits.
#pragma once

#include <cstdint>

#include "mmp/tree.hpp"

namespace sigfold::mmp {

constexpr int kBucketSize = 32;
constexpr int kMostPartitions = 40;  // One for each of 36 scales, rounded up to whole vectors.

// Up to 32 entries, a field at a time, so that eight are tried at once.
struct Bucket {
  int size = 0;
  std::uint8_t partitions[kBucketSize] = {};
  float log_counts[kBucketSize] = {};
  std::int32_t entries[kBucketSize] = {};
};

// `features` holds `dimensions` rows of 32. The scans return a bit for each entry that is within the limit.
struct Kernels {
  std::uint32_t (*scan_distances)(const float* features, int size, const float* query, int dimensions, float limit);

  // Writes weight × squared distance + (partition's bits - log count) for each entry.
  std::uint32_t (*scan_costs)(const float* features, const Bucket& bucket, const float* query, int dimensions,
                              float weight, const float* partition_bits, int partitions, float limit, float* costs);

  std::int64_t (*squared_distance)(const Value* a, const Value* b, int count);
};

std::int64_t squared_distance(const Value* a, const Value* b, int count);

// The AVX2 set where base/simd.hpp allows it.
Kernels choose_kernels();

}  // namespace sigfold::mmp
