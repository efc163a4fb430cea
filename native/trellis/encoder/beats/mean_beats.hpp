// The template of each class of beat.
#pragma once

#include "trellis/encoder/beats/classes.hpp"

namespace sigfold::trellis {

struct MeanBeats {
  int before = 0;               // They start so many samples ahead of their beats.
  std::vector<Rows> templates;  // Leads by time.
  Rows rest;                    // What they leave of the leads. Its ends are held for over a cycle.
};

MeanBeats fit_mean_beats(const Rows& leads, const std::vector<Beat>& beats, double cycle);

}  // namespace sigfold::trellis
