// The squared error that an excitation c would leave, as a constant - 2 matches'c + c' gram c.
#pragma once

#include "baselines/predictive/subframe.hpp"

namespace sigfold::baselines {

constexpr std::size_t kLookAhead = 8;

class Criterion {
 public:
  // `signal` holds the subframe and kLookAhead samples more. Pulses ring on into those, and the error there counts as
  // far as the next subframe's pulses cannot be expected to remove it.
  Criterion(const Synthesis& filter, const Predictor& predictor, const double* signal);

  const Gram& gram() const { return gram_; }
  const Vector& matches() const { return matches_; }
  const Vector& ideal() const { return ideal_; }  // The excitation that would make the subframe exactly.

  Vector weighted(const Vector& excitation) const;  // gram c.

  // What is left to do once this much of the excitation is settled.
  void settle(double gain, const Vector& vector);

 private:
  Gram gram_;
  Vector matches_;
  Vector ideal_;
};

}  // namespace sigfold::baselines
