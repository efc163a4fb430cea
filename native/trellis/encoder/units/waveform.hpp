// A motor unit's potential in the whitened signal, and the sums from which it is fitted.
#pragma once

#include <vector>

#include "trellis/format/firing_list.hpp"
#include "trellis/format/lanes.hpp"

namespace sigfold::trellis {

// Weighted sums over firings, for each phase and each sample of a waveform.
struct FitSums {
  explicit FitSums(int length) : products(kTicks * length), precisions(kTicks * length) {}

  // `residual` is what the firing leaves, and `weights` the inverse of its local variance, from its first sample on.
  void add(int phase, float gain, const float* residual, const float* weights);

  std::vector<float> products, precisions;
  int firings = 0;
};

class Waveform {
 public:
  // `length` is in samples, and a multiple of kLanes. It starts as silence.
  Waveform(int length, int resolution);

  // Moves to the least-squares fit, less whatever does not stand out from the error of that fit.
  void fit(const FitSums& sums);
  void scale(float factor);

  const std::vector<float>& values() const { return values_; }
  const float* at_phase(int phase) const { return &table_[phase * length_]; }
  float energy(int phase) const { return energies_[phase]; }

  int first = 0, end = 0;            // It is 0 outside these samples, which are multiples of kLanes.
  int core_first = 0, core_end = 0;  // These hold nearly all its energy.
  int peak = 0;
  float bits = 0;       // About what it takes to store.
  float precision = 0;  // The inverse variance of the fit of one value.
  // The Fisher information that one firing holds about its gain, and about its time in ticks.
  float gain_information = 0, time_information = 0;

 private:
  void tabulate();

  int length_, resolution_;
  std::vector<float> values_, table_;
  float energies_[kTicks] = {};  // Of the core.
};

}  // namespace sigfold::trellis
