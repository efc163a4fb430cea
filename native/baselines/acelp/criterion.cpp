#include "baselines/acelp/criterion.hpp"

namespace sigfold::baselines {
namespace {

constexpr std::size_t kSpan = kSubframe + kLookAhead;
constexpr double kExpectedSnr = 8;  // As a ratio of powers. Anything from 3 to 20 does about as well.

using Triangle = std::array<std::array<double, kLookAhead>, kLookAhead>;

// The Cholesky factor of I + weight x H H'. If white excitation may follow, an error e ahead costs |factor^-1 e|^2.
Triangle uncertainty(const Vector& response, double weight) {
  Triangle products, factor;
  for (std::size_t i = 0; i < kLookAhead; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      products[i][j] = response[i] * response[j] + (j > 0 ? products[i - 1][j - 1] : 0);
      double rest = weight * products[i][j] + (i == j);
      for (std::size_t k = 0; k < j; ++k) rest -= factor[i][k] * factor[j][k];
      factor[i][j] = i == j ? std::sqrt(rest) : rest / factor[j][j];
    }
  }
  return factor;
}

}  // namespace

Criterion::Criterion(const Synthesis& filter, const Predictor& predictor, const double* signal) {
  const auto whole_response = impulse_response<kSpan>(predictor);
  std::array<double, kSpan> whole_target;
  remove_ringing(filter, predictor, signal, whole_target.data(), kSpan);
  Vector response;
  std::copy_n(whole_response.begin(), kSubframe, response.begin());
  std::copy_n(whole_target.begin(), kSubframe, ideal_.begin());
  gram_ = gram_of(response);
  matches_ = matches_of(response, ideal_);
  for (std::size_t n = kSubframe; n-- > 0;) {
    for (std::size_t k = 0; k < std::min(n, kOrder); ++k) ideal_[n] -= predictor[k] * ideal_[n - 1 - k];
  }

  const Triangle factor = uncertainty(response, kExpectedSnr / dot(response, response));
  std::array<Vector, kLookAhead> rows;
  double* ahead = &whole_target[kSubframe];
  for (std::size_t i = 0; i < kLookAhead; ++i) {
    Vector& row = rows[i];
    for (std::size_t n = 0; n < kSubframe; ++n) row[n] = whole_response[kSubframe + i - n];
    for (std::size_t k = 0; k < i; ++k) add_scaled(row, -factor[i][k], rows[k]), ahead[i] -= factor[i][k] * ahead[k];
    const double scale = 1 / factor[i][i];
    for (double& value : row) value *= scale;
    ahead[i] *= scale;
    add_scaled(matches_, ahead[i], row);
  }
  for (std::size_t n = 0; n < kSubframe; ++n) {
    Vector sum = gram_[n];
    for (const Vector& row : rows) add_scaled(sum, row[n], row);
    gram_[n] = sum;
  }
}

Vector Criterion::weighted(const Vector& excitation) const {
  Vector sum{};
  for (std::size_t n = 0; n < kSubframe; ++n) {
    if (excitation[n] != 0) add_scaled(sum, excitation[n], gram_[n]);
  }
  return sum;
}

void Criterion::settle(double gain, const Vector& vector) {
  add_scaled(matches_, -gain, weighted(vector));
  add_scaled(ideal_, -gain, vector);
}

}  // namespace sigfold::baselines
