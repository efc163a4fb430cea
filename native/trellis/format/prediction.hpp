// Prediction of a channel's spectrum from the decoded spectra of earlier channels, with a few weights in each band.
// The loop is closed, so a channel's error depends on its own step alone, and a useless channel is simply not chosen.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <vector>

#include "entropy/port.hpp"
#include "trellis/format/plane.hpp"

namespace sigfold::trellis {

constexpr std::size_t kTile = 128;  // Vectors: few enough for the first-level cache and for sums in single precision.

SIGFOLD_INLINE double dot(const Floats* a, const Floats* b, std::size_t count) {
  Floats sums[4] = {};
  std::size_t i = 0;
  for (; i + 4 <= count; i += 4) {
    for (int part = 0; part < 4; ++part) sums[part] = sums[part] + a[i + part] * b[i + part];
  }
  for (; i < count; ++i) sums[0] = sums[0] + a[i] * b[i];
  return sum((sums[0] + sums[1]) + (sums[2] + sums[3]));
}

double energy(const Floats* values, std::size_t count);

constexpr int kFinestPrecision = -40, kCoarsestPrecision = 80;
float unit_of(int precision);

struct BandWeights {
  int precision = 0;         // A weight's unit is 2^(precision / 2) over the norm of its reference in this band.
  std::vector<int> weights;  // One for each reference; most are zero.
};

using Prediction = std::vector<BandWeights>;

// Two for each earlier channel: its MDCT and its MDST.
class References {
 public:
  References(PlaneShape grid, int bands);

  int size() const { return static_cast<int>(spectra_.size()); }
  int bands() const { return static_cast<int>(edges_.size()) - 1; }
  int first_row(int band) const { return edges_[band]; }
  const Plane& spectrum(int reference) const { return spectra_[reference]; }
  float norm(int reference, int band) const { return norms_[reference][band]; }
  void add(Plane spectrum);
  Plane predict(const Prediction& prediction) const;

 private:
  PlaneShape grid_;
  std::vector<int> edges_;
  std::vector<Plane> spectra_;
  std::vector<std::vector<float>> norms_;  // By reference and band.
};

class PredictionFields {
 public:
  template <typename Port>
  void code(Port& port, Prediction& prediction, const References& references) {
    const int count = references.size();
    prediction.resize(references.bands());
    std::vector<int> below(count);
    bool any = true;
    for (BandWeights& band : prediction) {
      band.weights.resize(count);
      const bool any_below = any;
      any = std::any_of(band.weights.begin(), band.weights.end(), [](int weight) { return weight != 0; });
      any = port.flag(any_[any_below], any);
      if (!any) continue;
      band.precision =
          code_near(port, precisions_, band.precision, precision_, kFinestPrecision, kCoarsestPrecision, 2);
      precision_ = band.precision;
      bool used = false;
      for (int j = 0; j < count; ++j) {
        int& weight = band.weights[j];
        const int known = std::min(bit_length(std::abs(below[j])), 5);
        const int distance = std::min(bit_length((count - 1 - j) / 2), 3);
        const bool partner = j % 2 && used;  // The MDST of a channel whose MDCT is used.
        used = port.flag(used_[std::min(known, 4)][distance][j % 2 + partner], weight != 0);
        if (!used) continue;
        const bool flipped = port.flag(flipped_[known][j % 2], (weight < 0) != (below[j] < 0));
        const int magnitude =
            1 + static_cast<int>(code_count(port, magnitudes_[known], std::abs(weight) - 1, kLargestWeight - 1, 3));
        weight = flipped != (below[j] < 0) ? -magnitude : magnitude;
      }
      below = band.weights;
    }
  }

  static constexpr int kLargestWeight = 1 << 22;

 private:
  int precision_ = 8;
  AdaptiveBit<> any_[2], used_[5][4][3], flipped_[6][2];
  AdaptiveInteger precisions_, magnitudes_[6];
};

}  // namespace sigfold::trellis
