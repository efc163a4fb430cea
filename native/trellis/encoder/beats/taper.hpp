// The window that brings a template to zero at its ends.
#pragma once

#include <algorithm>
#include <vector>

#include "base/portable_math.hpp"

namespace sigfold::trellis {

class Taper {
 public:
  // It rises over `edge` samples.
  Taper(int length, double edge) : gains_(length, 1) {
    for (int i = 0; i + 0.5 < edge && 2 * i < length; ++i) {
      const double sine = portable::sin_pi((i + 0.5) / edge / 2);
      gains_[i] = gains_[length - 1 - i] = static_cast<float>(sine * sine);
    }
  }

  // Takes off the level of the ends, so that tapering changes little.
  void level(float* values) const {
    float total = 0, weight = 0;
    for (std::size_t i = 0; i < gains_.size(); ++i) {
      total += values[i] * (1.001f - gains_[i]);
      weight += 1.001f - gains_[i];
    }
    for (std::size_t i = 0; i < gains_.size(); ++i) values[i] -= total / weight;
  }

  void apply(float* values) const {
    for (std::size_t i = 0; i < gains_.size(); ++i) values[i] *= gains_[i];
  }

 private:
  std::vector<float> gains_;
};

}  // namespace sigfold::trellis
