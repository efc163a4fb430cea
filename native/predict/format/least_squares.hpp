// Weighted least squares that forgets: the one learner behind predictions, their blend, and their spread.
#pragma once

#include <array>
#include <vector>

#include "base/assert.hpp"
#include "predict/format/kernels.hpp"

namespace sigfold::predict {

class LeastSquares {
 public:
  struct Settings {
    double memory;  // In rows; at least 64.
    int interval;   // Rows between solutions once it has settled. 0 leaves solving to the caller.
    double ridge;   // Added to the diagonal, which pulls the weights towards 0.
  };

  LeastSquares(const Kernels& kernels, int inputs, Settings settings);

  // Where the next row's inputs are to be written. Up to kSpill finite values may follow them.
  double* inputs() {
    SIGFOLD_ASSERT(row_ + inputs_ + kSpill <= rows_.size());
    return rows_.data() + row_;
  }
  double predict() const { return kernels_.dot(rows_.data() + row_, weights_.data(), size_); }

  // Completes the row. Its squared error counts `emphasis` squared times.
  void learn(double target, double emphasis) {
    rows_[row_ + inputs_] = target;
    emphases_[waiting_] = emphasis;
    row_ += size_;
    if (++waiting_ == batch_) finish_batch();
  }

  void solve();

  const double* weights() const { return weights_.data(); }

  // After solve(): by how much input i lowers the weighted squared error that the inputs before it leave.
  double benefit(int i) const { return factor_[i * size_ + inputs_] * factor_[i * size_ + inputs_] * inverses_[i]; }
  double target_energy() const { return matrix_[inputs_ * size_ + inputs_]; }

  // After solve(): the triangular factor, for j from i up to the target's column, and the inverse of its diagonal.
  double factor(int i, int j) const { return factor_[i * size_ + j]; }
  double inverse_pivot(int i) const { return inverses_[i]; }

  // After solve(): the weights of the best fit that uses only the first `count` inputs.
  void substitute(int count);

 private:
  static constexpr int kMaxBatch = 32;

  void absorb();
  void finish_batch();
  int gap() const;

  const Kernels& kernels_;
  Settings settings_;
  int inputs_, size_;  // The target is the column after the inputs, so that factoring also does the forward solve.
  int batch_, waiting_ = 0;
  int seen_ = 0, due_;  // Rows taken in, and their number at the next solution.
  std::array<double, kMaxBatch> emphases_;
  std::vector<double> rows_, matrix_, factor_, inverses_, scratch_, weights_;
  std::size_t row_ = 0;  // Where the next row begins in rows_.
};

}  // namespace sigfold::predict
