// The adaptive codebook: the past excitation, delayed by 20 to 148 samples and scaled by a gain of 4 bits.
#pragma once

#include "baselines/acelp/criterion.hpp"
#include "baselines/bit_stream.hpp"

namespace sigfold::baselines {

class AdaptiveCodebook {
 public:
  // Delays come in quarters of a sample and 9 bits if `fine`, or else in halves and 8 bits. Every second subframe's
  // delay is in 6 bits, near the one before.
  explicit AdaptiveCodebook(bool fine) : per_sample_(fine ? 4 : 2) {}

  // Both give the scaled vector.
  Vector write(BitWriter& out, const Criterion& criterion);
  Vector read(BitReader& in);

  // Ends a subframe.
  void remember(const Vector& excitation);

 private:
  static constexpr std::size_t kPast = 160;

  int delay_bits() const { return relative_ ? 6 : per_sample_ == 4 ? 9 : 8; }
  int first_delay() const;
  Vector delayed(int delay) const;
  Vector accept(int delay, int gain);

  int per_sample_;
  int delay_ = 0;  // Beyond the shortest, in fractions of a sample.
  bool relative_ = false;
  std::array<double, kPast> past_{};
};

}  // namespace sigfold::baselines
