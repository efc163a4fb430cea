// The step as streams store it, and the price of a bit that goes with it.
#pragma once

#include <algorithm>

#include "base/portable_math.hpp"
#include "baselines/bit_stream.hpp"
#include "baselines/samples.hpp"

namespace sigfold::baselines {

// Rounding to integers hides the error of a quantiser this fine, and one this coarse leaves nothing of any signal.
constexpr double kFinestStep = 0.125;
constexpr double kCoarsestStep = 4294967296.0;

// The squared error that one bit saves in a uniform quantiser at high rate: the slope of step^2 / 12.
inline double bit_price(double step) { return portable::kLn2 / 6 * step * step; }

// A step on a grid of 1024 to the octave.
class Step {
 public:
  explicit Step(double wanted)
      : code_(static_cast<int>(
            nearest(kPerOctave * portable::log2(std::clamp(wanted, kFinestStep, kCoarsestStep) / kFinestStep)))) {}
  explicit Step(BitReader& in) : code_(in.get_int(kBits)) {}

  double value() const { return kFinestStep * portable::exp2(code_ / kPerOctave); }
  void write(BitWriter& out) const { out.put(static_cast<std::uint64_t>(code_), kBits); }

 private:
  static constexpr int kBits = 16;
  static constexpr double kPerOctave = 1024;

  int code_;
};

}  // namespace sigfold::baselines
