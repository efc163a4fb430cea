// Splits needle EMG into motor units and their firings, so as to save bits and not to be physiologically right.
#pragma once

#include <vector>

#include "trellis/encoder/units/pursuit.hpp"

namespace sigfold::trellis {

// A whitened signal, scaled so that the coder's error in it has a variance of 1.
struct Whitened {
  const float* samples;
  int count;
};

// Learns units and firings in `rounds` of seeding, searching and fitting. The signal's potentials should last no more
// than about 50 samples.
Pursuit decompose(Whitened signal, int rounds);

constexpr int kLargestFactor = 8;

// The same firings in a signal at `factor` times the rate, with waveforms that are fitted anew and may have long tails.
Pursuit refit(const Pursuit& found, Whitened signal, int factor);

}  // namespace sigfold::trellis
