// Finds the patterns near a given one: k-d trees (Bentley 1975) over a few features, with buckets at the leaves.
// The index only saves time. Nothing in the format depends on its shape.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "mmp/kernels.hpp"
#include "mmp/tree.hpp"

namespace sigfold::mmp {

// Up to 8 cells are their own features. A larger pattern has its projections on 8 flat tiles, and the norm of what
// these miss. Either way, two patterns are at least as far apart as their features.
constexpr int kTiles = 8;
using Features = std::array<float, kTiles + 1>;

struct Probe {
  Probe(const Value* pattern, Scale scale);

  const Value* values;
  std::int64_t energy = 0;
  Features features{};
};

class PatternIndex {
 public:
  explicit PatternIndex(Scale scale) : dimensions_(scale.area() > kTiles ? kTiles + 1 : scale.area()) {}

  int dimensions() const { return dimensions_; }

  // Starts an empty tree, and returns its root.
  int plant();

  // Entries are numbered in the order of their insertion, through all trees.
  void insert(int root, const Features& features, int partition, float log_count);

  void set_log_count(int entry, float log_count) {
    buckets_[places_[entry] / kBucketSize].log_counts[places_[entry] % kBucketSize] = log_count;
  }

  // Calls scan(features, bucket) on the buckets that may hold an entry within reach, the query's own first. `reach` is
  // a squared distance. The scan may shorten it, and ends the search by making it negative.
  template <typename Scan>
  void visit(int root, const Features& query, const float& reach, Scan&& scan) const {
    Features gaps{};
    descend(root, query, gaps, 0, reach, scan);
  }

 private:
  static constexpr int kBucket = -1;

  struct Branch {
    int dimension = kBucket;
    float threshold = 0;  // No feature of the first child is above it, and none of the second below.
    int child = 0;        // The first of two adjacent branches, or a bucket.
    int size = 0;
  };

  struct Item {
    Features features;
    int entry;
    int partition;
    float log_count;
  };

  template <typename Scan>
  void descend(int at, const Features& query, Features& gaps, float distance, const float& reach, Scan& scan) const {
    const Branch& branch = branches_[at];
    if (branch.dimension == kBucket) return scan(&features_[offset_of(branch.child)], buckets_[branch.child]);
    const float gap = query[branch.dimension] - branch.threshold, before = gaps[branch.dimension];
    descend(branch.child + (gap > 0), query, gaps, distance, reach, scan);
    const float further = distance + (gap * gap - before);
    if (further > reach) return;
    gaps[branch.dimension] = gap * gap;
    descend(branch.child + !(gap > 0), query, gaps, further, reach, scan);
    gaps[branch.dimension] = before;
  }

  std::size_t offset_of(int bucket) const { return static_cast<std::size_t>(bucket) * dimensions_ * kBucketSize; }
  int new_bucket();
  void place(int bucket, const Item& item);
  void dismantle(int at, std::vector<Item>& items);
  void build(int at, Item* first, Item* last);

  int dimensions_;
  std::vector<Branch> branches_;
  std::vector<Bucket> buckets_;
  std::vector<float> features_;
  std::vector<int> places_;
  std::vector<int> spare_pairs_, spare_buckets_;
};

}  // namespace sigfold::mmp
