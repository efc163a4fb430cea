#include "baselines/transform/dct.hpp"

#include <stdexcept>

#include "base/portable_math.hpp"

namespace sigfold::baselines {

Dct::Dct(std::size_t size) : size_(size) {
  if (size < 1 || size > kLongest) throw std::invalid_argument("a DCT takes from 1 to 512 values");
  const auto length = static_cast<double>(size);
  Reals cosines(4 * size);
  for (std::size_t i = 0; i < cosines.size(); ++i) cosines[i] = portable::cos_pi(static_cast<double>(i) / (2 * length));
  by_frequency_.resize(size * size);
  by_sample_.resize(size * size);
  for (std::size_t m = 0; m < size; ++m) {
    const double scale = std::sqrt((m == 0 ? 1 : 2) / length);
    for (std::size_t n = 0; n < size; ++n) {
      by_frequency_[m * size + n] = by_sample_[n * size + m] = scale * cosines[(2 * n + 1) * m % cosines.size()];
    }
  }
}

void Dct::multiply(const Reals& matrix, double* values, std::size_t stride) const {
  double sums[kLongest];
  std::fill_n(sums, size_, 0.0);
  for (std::size_t i = 0; i < size_; ++i) {
    const double value = values[i * stride];
    if (value == 0) continue;
    const double* row = &matrix[i * size_];
    for (std::size_t j = 0; j < size_; ++j) sums[j] += value * row[j];
  }
  for (std::size_t j = 0; j < size_; ++j) values[j * stride] = sums[j];
}

void Dct::forward_blocks(Reals& values) const {
  SIGFOLD_ASSERT(values.size() % size_ == 0);
  for (std::size_t at = 0; at < values.size(); at += size_) forward(&values[at]);
}

void Dct::inverse_blocks(Reals& values) const {
  SIGFOLD_ASSERT(values.size() % size_ == 0);
  for (std::size_t at = 0; at < values.size(); at += size_) inverse(&values[at]);
}

}  // namespace sigfold::baselines
