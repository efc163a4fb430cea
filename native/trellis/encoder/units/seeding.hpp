// New units, from shapes that recur among the residual's peaks and among the firings that fit badly.
#pragma once

#include "trellis/encoder/units/pursuit.hpp"

namespace sigfold::trellis {

// Adds at most `most` units, with no firings yet. Each `round` starts from other peaks.
void seed_units(Pursuit& pursuit, int most, int round);

}  // namespace sigfold::trellis
