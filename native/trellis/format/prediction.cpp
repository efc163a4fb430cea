#include "trellis/format/prediction.hpp"

#include <cmath>

#include "base/portable_math.hpp"

namespace sigfold::trellis {

double energy(const Floats* values, std::size_t count) {
  double total = 0;
  vectorised([&] {
    for (std::size_t i = 0; i < count; i += kTile) total += dot(values + i, values + i, std::min(kTile, count - i));
  });
  return total;
}

float unit_of(int precision) { return static_cast<float>(portable::exp2(precision / 2.0)); }

References::References(PlaneShape grid, int bands) : grid_(grid), edges_{0} {
  // Bands widen with frequency.
  for (std::int64_t band = 1; band <= bands; ++band) {
    const int edge = static_cast<int>(grid.rows * band * band / (bands * bands));
    if (edge > edges_.back()) edges_.push_back(edge);
  }
}

void References::add(Plane spectrum) {
  std::vector<float>& norms = norms_.emplace_back();
  for (int band = 0; band < bands(); ++band) {
    const double total = energy(spectrum.row(edges_[band]), grid_.vectors(edges_[band + 1] - edges_[band]));
    norms.push_back(static_cast<float>(std::sqrt(total + 0x1p-10)));
  }
  spectra_.push_back(std::move(spectrum));
}

Plane References::predict(const Prediction& prediction) const {
  Plane predicted(grid_);
  vectorised([&] {
    for (int band = 0; band < bands(); ++band) {
      const float unit = unit_of(prediction[band].precision);
      const std::size_t end = grid_.vectors(edges_[band + 1]);
      for (std::size_t first = grid_.vectors(edges_[band]); first < end; first += kTile) {
        const std::size_t count = std::min(kTile, end - first);
        Floats* const to = &predicted[first];
        for (int j = 0; j < size(); ++j) {
          if (prediction[band].weights[j] == 0) continue;
          const Floats weight = all(static_cast<float>(prediction[band].weights[j]) * unit / norms_[j][band]);
          const Floats* const from = &spectra_[j][first];
          for (std::size_t i = 0; i < count; ++i) to[i] = to[i] + from[i] * weight;
        }
        // No stream, however damaged, can then reach infinity.
        for (std::size_t i = 0; i < count; ++i) to[i] = clamp(to[i], -0x1p32f, 0x1p32f);
      }
    }
  });
  return predicted;
}

}  // namespace sigfold::trellis
