// Matching pursuit (Mallat and Zhang 1993) with a price on every firing, and the fitting of the units to their firings.
#pragma once

#include <vector>

#include "trellis/encoder/units/matching.hpp"

namespace sigfold::trellis {

class Pursuit {
 public:
  // `signal` is whitened. Waveforms are `length` samples long.
  Pursuit(const float* signal, int samples, int length, int resolution);

  // Tries every firing again, as any unit or as none, and then looks for more in what they leave.
  void search();
  // Only moves each firing along its unit's steps.
  void refine();
  void fit_units();
  // Drops the units that save no more than they cost, as the last search() found.
  void prune();
  void add(const Firing& firing);
  // Adds a firing's waveform times `sign` to a signal whose sample `origin` is at `to`.
  void overlay(const Firing& firing, float sign, float* to, int origin = 0) const;

  // Samples where the residual's power is highest within `reach`, and high enough to pay for a firing. Highest first.
  std::vector<int> peaks(int reach) const;
  std::vector<float> weights() const;
  int anchor_of(const Firing& firing) const { return firing.start() + units[firing.unit].waveform.peak; }
  // What the firings and the waveforms save in all.
  float saving() const;

  const int samples, length, resolution;
  const int margin;  // Ticks and anchors count from so many samples of silence ahead of the signal.
  std::vector<float> residual;
  std::vector<Unit> units;
  std::vector<Firing> firings;

 private:
  struct Match {
    Firing best, second;  // Of two different units.
  };

  // The best firings near `anchor`, of which `present` may be one.
  Match match(int anchor, const Firing& present) const;
  // Adds the best of them if it saves bits.
  bool place(int anchor, const Firing& present);

  std::vector<float> worth_;    // Of each unit: the bits that its firings save over the next best unit's.
  std::vector<float> covered_;  // Units by units: how many bits of the first's savings the second could take over.
};

}  // namespace sigfold::trellis
