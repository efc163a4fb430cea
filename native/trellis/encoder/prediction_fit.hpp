// The choice of the references that predict a channel, and of their weights.
#pragma once

#include <vector>

#include "trellis/format/prediction.hpp"

namespace sigfold::trellis {

class PredictionFitter {
 public:
  explicit PredictionFitter(const References& references) : references_(references), gram_(references.bands()) {}

  // `noise` is the squared error of a coefficient that will be coded.
  Prediction fit(const Plane& target, double noise);

 private:
  const References& references_;
  std::vector<std::vector<std::vector<double>>> gram_;  // By band; the lower triangle, as far as fit() has needed it.
};

}  // namespace sigfold::trellis
