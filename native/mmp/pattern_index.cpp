#include "mmp/pattern_index.hpp"

#include <cmath>

#include "base/assert.hpp"

namespace sigfold::mmp {

Probe::Probe(const Value* pattern, Scale scale) : values(pattern) {
  const int area = scale.area();
  for (int i = 0; i < area; ++i) energy += std::int64_t{pattern[i]} * pattern[i];
  if (area <= kTiles) {
    for (int i = 0; i < area; ++i) features[i] = static_cast<float>(pattern[i]);
    return;
  }
  // Tiles are as narrow as can be: cells resemble those below them more than those beside them.
  const int log_across = std::min(scale.log_width, 3), tile_width = scale.log_width - log_across;
  const int tile_height = scale.log_height - (3 - log_across);
  std::int64_t sums[kTiles] = {};
  for (int y = 0; y < scale.height(); ++y) {
    std::int64_t* row = sums + (y >> tile_height << log_across);
    for (int x = 0; x < scale.width(); ++x) row[x >> tile_width] += *pattern++;
  }
  const double gain = std::sqrt(static_cast<double>(kTiles) / area);
  auto rest = static_cast<double>(energy);
  for (int i = 0; i < kTiles; ++i) {
    const double projection = static_cast<double>(sums[i]) * gain;
    features[i] = static_cast<float>(projection);
    rest -= projection * projection;
  }
  features[kTiles] = static_cast<float>(std::sqrt(std::max(rest, 0.0)));
}

int PatternIndex::plant() {
  branches_.push_back({kBucket, 0, new_bucket(), 0});
  return static_cast<int>(branches_.size()) - 1;
}

void PatternIndex::insert(int root, const Features& features, int partition, float log_count) {
  Item item{features, static_cast<int>(places_.size()), partition, log_count};
  places_.push_back(0);
  // Patterns that come in order, as a ramp's do, would make a list of the tree: a lopsided branch is built anew.
  int at = root;
  while (branches_[at].dimension != kBucket) {
    Branch& branch = branches_[at];
    const int next = branch.child + (features[branch.dimension] > branch.threshold);
    if (branches_[next].size > branch.size - branch.size / 8) break;
    ++branch.size;
    at = next;
  }
  if (branches_[at].dimension == kBucket && branches_[at].size < kBucketSize) {
    ++branches_[at].size;
    return place(branches_[at].child, item);
  }
  std::vector<Item> items;
  items.reserve(branches_[at].size + 1);
  dismantle(at, items);
  items.push_back(item);
  build(at, items.data(), items.data() + items.size());
}

int PatternIndex::new_bucket() {
  if (spare_buckets_.empty()) {
    buckets_.emplace_back();
    features_.resize(offset_of(static_cast<int>(buckets_.size())));
    return static_cast<int>(buckets_.size()) - 1;
  }
  const int bucket = spare_buckets_.back();
  spare_buckets_.pop_back();
  buckets_[bucket] = {};
  return bucket;
}

void PatternIndex::place(int bucket, const Item& item) {
  Bucket& home = buckets_[bucket];
  SIGFOLD_ASSERT(home.size < kBucketSize);
  const int slot = home.size++;
  home.entries[slot] = item.entry;
  home.partitions[slot] = static_cast<std::uint8_t>(item.partition);
  home.log_counts[slot] = item.log_count;
  for (int d = 0; d < dimensions_; ++d) features_[offset_of(bucket) + d * kBucketSize + slot] = item.features[d];
  places_[item.entry] = bucket * kBucketSize + slot;
}

void PatternIndex::dismantle(int at, std::vector<Item>& items) {
  const int child = branches_[at].child;
  if (branches_[at].dimension != kBucket) {
    dismantle(child, items);
    dismantle(child + 1, items);
    return spare_pairs_.push_back(child);
  }
  const Bucket& bucket = buckets_[child];
  for (int slot = 0; slot < bucket.size; ++slot) {
    Item item{{}, bucket.entries[slot], bucket.partitions[slot], bucket.log_counts[slot]};
    for (int d = 0; d < dimensions_; ++d) item.features[d] = features_[offset_of(child) + d * kBucketSize + slot];
    items.push_back(item);
  }
  spare_buckets_.push_back(child);
}

void PatternIndex::build(int at, Item* first, Item* last) {
  const int size = static_cast<int>(last - first);
  if (size <= kBucketSize) {
    branches_[at] = {kBucket, 0, new_bucket(), size};
    for (; first != last; ++first) place(branches_[at].child, *first);
    return;
  }
  Features low = first->features, high = low;
  for (const Item* item = first; item != last; ++item) {
    for (int d = 0; d < dimensions_; ++d) {
      low[d] = std::min(low[d], item->features[d]);
      high[d] = std::max(high[d], item->features[d]);
    }
  }
  int widest = 0;
  for (int d = 1; d < dimensions_; ++d) {
    if (high[d] - low[d] > high[widest] - low[widest]) widest = d;
  }
  // The order is total, so that every standard library builds the same tree and a limited search finds the same.
  Item* middle = first + size / 2;
  std::nth_element(first, middle, last, [widest](const Item& a, const Item& b) {
    return a.features[widest] < b.features[widest] || (a.features[widest] == b.features[widest] && a.entry < b.entry);
  });
  int child = static_cast<int>(branches_.size());
  if (spare_pairs_.empty()) {
    branches_.resize(branches_.size() + 2);
  } else {
    child = spare_pairs_.back();
    spare_pairs_.pop_back();
  }
  branches_[at] = {widest, middle->features[widest], child, size};
  build(child, first, middle);
  build(child + 1, middle, last);
}

}  // namespace sigfold::mmp
