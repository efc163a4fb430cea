// The search for the cheapest path through a trellis (Viterbi 1967).
#pragma once

#include "trellis/format/contexts.hpp"
#include "trellis/format/machine.hpp"

namespace sigfold::trellis {

// The points that minimise squared error + price * bits for `values`, which are in steps and below 2^22.
void quantise(const Model& model, int machine, const Plane& values, const Contexts& contexts, int rows, float price,
              Plane& points);

}  // namespace sigfold::trellis
