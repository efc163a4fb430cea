// Two signs that a signal is a heart's: its power comes in spikes, and the spikes repeat one another.
#pragma once

#include "qrs/detector.hpp"

namespace sigfold::qrs {

// For each octave from the highest down, how much more of its power comes in spikes than that of noise does.
std::vector<double> spikiness(std::vector<float> values);

// For each beat, its best correlation with one of the four before it, over `reach` samples on each side.
std::vector<double> likeness(Leads leads, const Positions& beats, int reach);

}  // namespace sigfold::qrs
