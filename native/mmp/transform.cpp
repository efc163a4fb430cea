#include "mmp/transform.hpp"

#include <cmath>
#include <cstdlib>

namespace sigfold::mmp {
namespace {

// Resamples one line without dividing, and returns the log of the gain that this leaves in it.
template <typename In>
int resample(const In* in, int log_from, int log_to, int stride, std::int64_t* out) {
  if (log_to <= log_from) {
    const int shift = log_from - log_to;
    for (int i = 0; i < 1 << log_to; ++i) {
      std::int64_t sum = 0;
      for (int j = i << shift; j < (i + 1) << shift; ++j) sum += in[j * stride];
      out[i * stride] = sum;
    }
    return shift;
  }
  const int shift = log_to - log_from + 1, one = 1 << shift, last = (1 << log_from) - 1;
  for (int i = 0; i < 1 << log_to; ++i) {
    // The centres of the cells are aligned, and the ends are held.
    const int position = std::clamp(2 * i + 1 - one / 2, 0, last * one);
    const int j = position >> shift, fraction = position & (one - 1);
    out[i * stride] =
        std::int64_t{in[j * stride]} * (one - fraction) + std::int64_t{in[std::min(j + 1, last) * stride]} * fraction;
  }
  return shift;
}

template <typename T>
double l1_norm(const T* values, int count) {
  std::int64_t sum = 0;
  for (int i = 0; i < count; ++i) sum += std::abs(values[i]);
  return static_cast<double>(sum);
}

}  // namespace

void rescale(const Value* pattern, Scale from, Scale to, bool equalise, Value* out) {
  std::int64_t across[kMaxArea], both[kMaxArea];
  int row_shift = 0, column_shift = 0;
  for (int y = 0; y < from.height(); ++y) {
    row_shift = resample(pattern + y * from.width(), from.log_width, to.log_width, 1, across + y * to.width());
  }
  for (int x = 0; x < to.width(); ++x) {
    column_shift = resample(across + x, from.log_height, to.log_height, to.width(), both + x);
  }
  double gain = 1.0 / (1 << (row_shift + column_shift));
  if (equalise && to.area() > from.area()) {
    const double norm = l1_norm(both, to.area());
    if (norm > 0) gain = std::min(gain, l1_norm(pattern, from.area()) / norm);
  }
  for (int i = 0; i < to.area(); ++i) {
    const double value = static_cast<double>(both[i]) * gain;
    out[i] = static_cast<Value>(value + std::copysign(0.5, value));
  }
}

void rotate_clockwise(const Value* pattern, Scale scale, Value* out) {
  for (int x = 0; x < scale.width(); ++x) {
    for (int y = scale.height() - 1; y >= 0; --y) *out++ = pattern[y * scale.width() + x];
  }
}

void rotate_anticlockwise(const Value* pattern, Scale scale, Value* out) {
  for (int x = scale.width() - 1; x >= 0; --x) {
    for (int y = 0; y < scale.height(); ++y) *out++ = pattern[y * scale.width() + x];
  }
}

void mirror_columns(const Value* pattern, Scale scale, Value* out) {
  for (int i = 0; i < scale.area(); ++i) out[i] = pattern[i ^ (scale.width() - 1)];
}

void mirror_rows(const Value* pattern, Scale scale, Value* out) {
  for (int i = 0; i < scale.area(); ++i) out[i] = pattern[i ^ (scale.area() - scale.width())];
}

void negate(const Value* pattern, Scale scale, Value* out) {
  for (int i = 0; i < scale.area(); ++i) out[i] = -pattern[i];
}

}  // namespace sigfold::mmp
