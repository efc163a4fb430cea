#include "predict/format/least_squares.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace sigfold::predict {

LeastSquares::LeastSquares(const Kernels& kernels, int inputs, Settings settings)
    : kernels_(kernels),
      settings_(settings),
      inputs_(inputs),
      size_(round_up(inputs + 1, 4)),
      rows_(kMaxBatch * size_ + kSpill),
      matrix_(size_ * size_),
      factor_(size_ * size_),
      inverses_(size_),
      scratch_(size_),
      weights_(size_) {
  due_ = gap();
  batch_ = std::min(due_, kMaxBatch);
}

// While there is little to go on, each row changes the answer much.
int LeastSquares::gap() const {
  if (!settings_.interval) return std::numeric_limits<int>::max();
  return std::min(std::max(seen_ / 4, 2 + inputs_ / 4), settings_.interval);
}

void LeastSquares::absorb() {
  kernels_.scale(rows_.data(), emphases_.data(), waiting_, size_);
  kernels_.accumulate(matrix_.data(), 1 - waiting_ / settings_.memory, rows_.data(), waiting_, size_);
  seen_ += waiting_;
  waiting_ = 0;
  row_ = 0;
}

void LeastSquares::finish_batch() {
  absorb();
  if (seen_ == due_) {
    solve();
    due_ += gap();
  }
  batch_ = std::min(due_ - seen_, kMaxBatch);
}

// Gaussian elimination of a symmetric matrix, without pivoting.
void LeastSquares::solve() {
  if (waiting_) absorb();
  const int size = size_;
  for (int i = 0; i < inputs_; ++i) {
    const int first = i / 4 * 4;
    double* row = &factor_[i * size];
    std::copy_n(&matrix_[i * size + first], size - first, row + first);
    const double energy = row[i];
    row[i] += settings_.ridge;
    for (int k = 0; k < i; ++k) scratch_[k] = factor_[k * size + i] * inverses_[k];
    kernels_.eliminate(row, scratch_.data(), factor_.data(), i, first, size);
    // An input that earlier ones explain down to rounding error is left out.
    inverses_[i] = row[i] > 1e-13 * energy ? 1 / row[i] : 0;
  }
  substitute(inputs_);
}

void LeastSquares::substitute(int count) {
  std::fill(weights_.begin(), weights_.end(), 0.0);
  for (int i = 0; i < count; ++i) scratch_[i] = factor_[i * size_ + inputs_];
  for (int i = count - 1; i >= 0; --i) {
    double weight = scratch_[i] * inverses_[i];
    // Keeps infinities and subnormals, whose handling a process can change, out of all that follows.
    if (!(std::abs(weight) > 1e-20 && std::abs(weight) < 1e12)) weight = 0;
    weights_[i] = weight;
    for (int k = 0; k < i; ++k) scratch_[k] -= factor_[k * size_ + i] * weight;
  }
}

}  // namespace sigfold::predict
