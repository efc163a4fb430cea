// Prediction of a channel's spectrum from the decoded spectra of earlier channels, with a few weights in each band.
// The loop is closed, so a channel's error depends on its own step alone, and a useless channel is simply not chosen.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <vector>

#include "trellis/fields.hpp"
#include "trellis/plane.hpp"

namespace sigfold::trellis {

struct BandWeights {
  int precision = 0;         // A weight's unit is 2^(precision / 2) over the norm of its reference in this band.
  std::vector<int> weights;  // One for each reference; most are zero.
};

using Prediction = std::vector<BandWeights>;

// Two for each earlier channel: its MDCT and its MDST.
class References {
 public:
  References(Grid grid, int bands);

  int size() const { return static_cast<int>(spectra_.size()); }
  int bands() const { return static_cast<int>(edges_.size()) - 1; }
  void add(Plane spectrum);
  Plane predict(const Prediction& prediction) const;

  // Encoder only. `noise` is the squared error of a coefficient that will be coded.
  Prediction fit(const Plane& target, double noise);

 private:
  Grid grid_;
  std::vector<int> edges_;
  std::vector<Plane> spectra_;
  std::vector<std::vector<float>> norms_;               // By reference and band.
  std::vector<std::vector<std::vector<double>>> gram_;  // By band; the lower triangle, as far as fit() has needed it.
};

class PredictionFields {
 public:
  template <typename Fields>
  void code(Fields& fields, Prediction& prediction, const References& references) {
    const int count = references.size();
    prediction.resize(references.bands());
    std::vector<int> below(count);
    bool any = true;
    for (BandWeights& band : prediction) {
      band.weights.resize(count);
      const bool any_below = any;
      any = std::any_of(band.weights.begin(), band.weights.end(), [](int weight) { return weight != 0; });
      fields.flag(any_[any_below], any);
      if (!any) continue;
      near(fields, precisions_, band.precision, precision_, -40, 80, 2);
      precision_ = band.precision;
      bool used = false;
      for (int j = 0; j < count; ++j) {
        int& weight = band.weights[j];
        const int known = std::min(bit_length(std::abs(below[j])), 5);
        const int distance = std::min(bit_length((count - 1 - j) / 2), 3);
        const bool partner = j % 2 && used;
        used = weight != 0;
        fields.flag(used_[std::min(known, 4)][distance][j % 2 + partner], used);
        if (!used) continue;
        bool flipped = (weight < 0) != (below[j] < 0);
        int magnitude = std::abs(weight) - 1;
        fields.flag(flipped_[known][j % 2], flipped);
        fields.count(magnitudes_[known], magnitude, kLargestWeight - 1, 3);
        weight = flipped != (below[j] < 0) ? -1 - magnitude : 1 + magnitude;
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
