// What coding one signal would come to, estimated from its spectrum. Errors are summed squares.
#pragma once

#include "trellis/encoder/histogram.hpp"
#include "trellis/format/decoder.hpp"

namespace sigfold::trellis {

class RateEstimate {
 public:
  RateEstimate(Basis basis, const float* signal, std::size_t samples);

  double error(double step) const { return values_.error(step); }
  double bits(double step) const { return blocks_.bits(step); }
  double step(double error) const;

 private:
  std::size_t samples_;
  MagnitudeHistogram values_, blocks_;
};

}  // namespace sigfold::trellis
