// A matrix whose rows can be read beyond their ends, and the arithmetic that the model of heartbeats does on rows.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "base/assert.hpp"
#include "trellis/format/lanes.hpp"

namespace sigfold::trellis {

class Rows {
 public:
  Rows() = default;
  // All zeros, with `margin` more before and after each row.
  Rows(int count, int length, int margin = 0)
      : count_(count), length_(length), margin_(margin), values_(count * pitch()) {}

  int count() const { return count_; }
  int length() const { return length_; }
  int margin() const { return margin_; }
  float* operator[](int row) { return values_.data() + start_of(row); }
  const float* operator[](int row) const { return values_.data() + start_of(row); }

  // Fills the margins with each row's first and last value.
  void hold_ends() {
    for (int row = 0; row < count_; ++row) {
      float* const first = (*this)[row];
      std::fill_n(first - margin_, margin_, first[0]);
      std::fill_n(first + length_, margin_, first[length_ - 1]);
    }
  }

 private:
  std::size_t pitch() const { return static_cast<std::size_t>(length_) + 2 * margin_; }
  std::size_t start_of(int row) const {
    SIGFOLD_ASSERT(row >= 0 && row < count_);
    return row * pitch() + margin_;
  }

  int count_ = 0, length_ = 0, margin_ = 0;
  std::vector<float> values_;
};

SIGFOLD_INLINE float dot(const float* a, const float* b, int count) {
  Floats products = all(0.f);
  int i = 0;
  for (; i + kLanes <= count; i += kLanes) products = products + load<Floats>(a + i) * load<Floats>(b + i);
  float total = sum(products);
  for (; i < count; ++i) total += a[i] * b[i];
  return total;
}

SIGFOLD_INLINE void add_scaled(const float* values, float gain, int count, float* to) {
  int i = 0;
  for (; i + kLanes <= count; i += kLanes) store(load<Floats>(to + i) + load<Floats>(values + i) * gain, to + i);
  for (; i < count; ++i) to[i] += values[i] * gain;
}

inline int rounded(double value) { return static_cast<int>(std::nearbyint(value)); }

// Reorders `values`, which must not be empty.
inline float median(std::vector<float>& values) {
  const auto middle = values.begin() + values.size() / 2;
  std::nth_element(values.begin(), middle, values.end());
  return values.size() % 2 ? *middle : (*middle + *std::max_element(values.begin(), middle)) / 2;
}

}  // namespace sigfold::trellis
