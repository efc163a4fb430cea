// Sorts beats into classes by the shape of their QRS complexes, and aligns each with its class.
#pragma once

#include <vector>

#include "trellis/encoder/beats/rows.hpp"

namespace sigfold::trellis {

struct Beat {
  int position;
  int label;    // Of its class. 0 is the commonest.
  float trust;  // Its weight in a mean: less for one that fits its class badly.
};

// The beats that are like others, moved into line with them. Leads are in units of the error that they will be coded
// with, so that distances can be read as bits. `cycle` is the usual length of a beat, in samples.
std::vector<Beat> classify_beats(const Rows& leads, const std::vector<int>& positions, double cycle);

}  // namespace sigfold::trellis
