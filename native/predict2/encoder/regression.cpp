#include "predict2/encoder/regression.hpp"

#include <cmath>

#include "predict/format/runs.hpp"
#include "predict2/format/kernels.hpp"

namespace sigfold::predict2 {

int Regression::other_weights() const {
  int count = 0;
  for (const Taps& each : taps) count += each.count;
  return count;
}

PieceErrors Regression::errors(const Filter& filter, std::int64_t piece) const {
  PieceErrors errors{};
  if (samples < kMaxOrder + kPiece + kMaxAhead) return errors;
  const std::int64_t start = std::clamp<std::int64_t>(piece * kPiece, kMaxOrder, samples - kPiece - kMaxAhead);
  Product products[2 + kMaxOrder + (kMaxReferences + 1) * kMaxTaps];
  Product* end = products;
  // Less the step itself, the sum is the error.
  *end++ = {0 - (1u << filter.shift), series + start};
  *end++ = {1u << filter.shift, series + start - 1};
  for (std::size_t k = 0; k < filter.own.size(); ++k) *end++ = {filter.own[k].value(), series + start - 1 - k};
  const Weight* weight = filter.others.data();
  for (std::size_t index = 0; index < taps.size(); ++index) {
    for (int k = 0; k < taps[index].count; ++k, ++weight) {
      if (weight->mantissa) *end++ = {weight->value(), others[index] + start + taps[index].ahead - k};
    }
  }
  std::uint32_t sums[kPiece];
  auto* accumulate = PlainKernels::accumulate;
#if SIGFOLD_HAS_AVX2
  if (use_avx2()) accumulate = Avx2Kernels::accumulate;
#endif
  accumulate(sums, filter.offset.value(), products, end);
  const float scale = 1 / (unit * static_cast<float>(1 << filter.shift));
  for (int i = 0; i < kPiece; ++i) errors[i] = std::abs(static_cast<float>(predict::wrap(sums[i]))) * scale;
  return errors;
}

}  // namespace sigfold::predict2
