// A normalised LMS filter over the errors of the stored filter, in 16 bits. It follows what drifts, and finds what a
// short filter cannot: sharp band edges and mains hum. Its input is nearly white, so it converges quickly.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "base/bits.hpp"
#include "predict2/format/kernels.hpp"

namespace sigfold::predict2 {

// What lasts from piece to piece.
struct LmsState {
  static constexpr int kMaxTaps = 16 << kMaxLmsLength, kLargest = 4095;

  int taps, rate;
  int shift = 0;  // The history holds errors in units of 2^(shift - 8) codes.
  std::int64_t energy = 0;
  std::array<std::int16_t, kLmsDelay> gains{};  // That wait for their turn, the oldest first.
  alignas(32) std::array<std::int16_t, kMaxTaps> weights{};
  // Newest first. Before a piece it begins at kPiece, and it grows downwards.
  std::array<std::int16_t, kPiece + kMaxTaps + kLmsDelay> history{};

  static std::int16_t limited(std::int64_t value) {
    return static_cast<std::int16_t>(std::clamp<std::int64_t>(value, -kLargest, kLargest));
  }

  // Before a piece: brings errors of this size to between 128 and 256.
  void rescale(std::int64_t size) {
    const int wanted = std::max(bit_length(size + 128) - 9, 0);
    if (wanted == shift) return;
    energy = 0;
    for (int i = 0; i < taps + kLmsDelay; ++i) {
      std::int16_t& value = history[kPiece + i];
      value = limited(value * (std::int64_t{1} << shift) >> wanted);
      energy += i < taps ? value * value : 0;
    }
    gains = {};
    shift = wanted;
  }
};

// The filter during one piece. Predictions and errors are in sixteenths of a code.
template <typename Kernels>
class Lms {
 public:
  explicit Lms(LmsState& state)
      : state_(state), newest_(&state.history[kPiece]), energy_(state.energy), gains_(state.gains) {
    kernel_.begin(newest_);
  }

  std::int64_t predict() {
    const std::int64_t sum = kernel_.adapt(state_.weights.data(), newest_, gains_[0], state_.taps);
    return ((sum >> 11) * (std::int64_t{1} << state_.shift) + 128) >> 8;
  }

  // `error` is that of the stored filter alone, and `miss` what this one left of it.
  void learn(std::int64_t error, std::int64_t miss) {
    const std::int32_t missed = LmsState::limited(miss * 16 >> state_.shift);
    // Counting the miss itself keeps an outlier from upsetting the weights.
    const std::int64_t norm = 2 * energy_ + kOutlier * missed * missed;
    const std::int32_t gain = missed * (1 << 19) / static_cast<std::int32_t>((norm >> (10 - state_.rate)) + 1);
    for (int i = 1; i < kLmsDelay; ++i) gains_[i - 1] = gains_[i];
    gains_[kLmsDelay - 1] = static_cast<std::int16_t>(std::clamp(gain, -32767, 32767));

    const std::int16_t value = LmsState::limited(error * 16 >> state_.shift);
    *--newest_ = value;
    kernel_.push(value);
    energy_ += value * value - newest_[state_.taps] * newest_[state_.taps];
  }

  void finish() {
    std::copy_backward(newest_, newest_ + state_.taps + kLmsDelay, &state_.history[kPiece] + state_.taps + kLmsDelay);
    state_.energy = energy_;
    state_.gains = gains_;
  }

 private:
  static constexpr std::int64_t kOutlier = 16;

  LmsState& state_;
  typename Kernels::Lms kernel_;
  std::int16_t* newest_;
  std::int64_t energy_;
  std::array<std::int16_t, kLmsDelay> gains_;
};

}  // namespace sigfold::predict2
