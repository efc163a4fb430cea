// Fits the weights from which the size of each error is expected, and the shape of the errors.
#pragma once

#include <vector>

#include "predict2/format/samples.hpp"

namespace sigfold::predict2 {

// What serves most signals well enough.
void set_usual_scale(Model& model);

// Changes the model only if that saves `least_gain`, as a share of the bits.
void fit_scale(Model& model, const std::vector<Observation>& observations, double least_gain);

// What these intervals take in a stream.
double bits_of(const Interval* first, const Interval* last);

}  // namespace sigfold::predict2
