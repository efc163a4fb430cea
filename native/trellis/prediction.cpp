#include "trellis/prediction.hpp"

#include <cmath>

#include "base/portable_math.hpp"

namespace sigfold::trellis {
namespace {

constexpr int kMostTerms = 32;
constexpr double kBitsOfATerm = 9;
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

double energy(const Floats* values, std::size_t count) {
  double total = 0;
  vectorised([&] {
    for (std::size_t i = 0; i < count; i += kTile) total += dot(values + i, values + i, std::min(kTile, count - i));
  });
  return total;
}

float unit_of(int precision) { return static_cast<float>(portable::exp2(precision / 2.0)); }

// Orthogonal least squares (Chen, Billings and Luo 1989) on references of unit norm, while a term saves more bits than
// it costs. `gram` is their lower triangle, `shared` their products with a target of `size` values and `left` energy.
BandWeights select_terms(const std::vector<std::vector<double>>& gram, std::vector<double> shared, double left,
                         double size, double noise) {
  const int count = static_cast<int>(shared.size());
  std::vector<double> novelty(count), gains;
  for (int j = 0; j < count; ++j) novelty[j] = gram[j][j];
  std::vector<std::vector<double>> factor;  // The Cholesky factor, a column for each term.
  std::vector<int> terms;
  while (static_cast<int>(terms.size()) < kMostTerms) {
    int best = -1;
    double most = kBitsOfATerm * 2 * portable::kLn2 * std::max(left / size, noise);
    for (int j = 0; j < count; ++j) {
      if (novelty[j] > 1e-6 && shared[j] * shared[j] > most * novelty[j]) {
        most = shared[j] * shared[j] / novelty[j];
        best = j;
      }
    }
    if (best < 0) break;
    const double root = std::sqrt(novelty[best]), gain = shared[best] / root;
    std::vector<double> column(count);
    for (int j = 0; j < count; ++j) {
      double product = gram[std::max(j, best)][std::min(j, best)];
      for (const auto& earlier : factor) product -= earlier[j] * earlier[best];
      column[j] = product / root;
      novelty[j] -= column[j] * column[j];
      shared[j] -= column[j] * gain;
    }
    left -= most;
    factor.push_back(std::move(column));
    terms.push_back(best);
    gains.push_back(gain);
  }

  BandWeights band{0, std::vector<int>(count)};
  if (terms.empty()) return band;
  // Rounding a weight may add a little more error than one more coefficient would.
  const int chosen = static_cast<int>(terms.size());
  double spread = 0;
  for (int i = 0; i < chosen; ++i) spread += factor[i][terms[i]] * factor[i][terms[i]] / chosen;
  const double precision = portable::log2(20 * std::max(left / size, noise) / spread);
  band.precision = static_cast<int>(std::clamp(std::floor(precision + 0.5), -40.0, 80.0));
  const double unit = unit_of(band.precision), limit = PredictionFields::kLargestWeight;
  // From the last term back, so that each makes up for the rounding of those after it (Babai 1986).
  for (int i = chosen; i-- > 0;) {
    double wanted = gains[i] / unit;
    for (int later = i + 1; later < chosen; ++later) wanted -= factor[i][terms[later]] * band.weights[terms[later]];
    band.weights[terms[i]] =
        static_cast<int>(std::clamp(std::floor(wanted / factor[i][terms[i]] + 0.5), -limit, limit));
  }
  return band;
}

}  // namespace

References::References(Grid grid, int bands) : grid_(grid), edges_{0} {
  // Bands widen with frequency.
  for (std::int64_t band = 1; band <= bands; ++band) {
    const int edge = static_cast<int>(grid.rows * band * band / (bands * bands));
    if (edge > edges_.back()) edges_.push_back(edge);
  }
  gram_.resize(edges_.size() - 1);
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

Prediction References::fit(const Plane& target, double noise) {
  Prediction prediction;
  for (int band = 0; band < bands(); ++band) {
    // One sweep through memory gives the target's products with all references, and the Gram matrix's new rows.
    auto& gram = gram_[band];
    const int known = static_cast<int>(gram.size());
    for (int j = known; j < size(); ++j) gram.emplace_back(j + 1);
    std::vector<double> shared(size());
    const std::size_t begin = grid_.vectors(edges_[band]), end = grid_.vectors(edges_[band + 1]);
    vectorised([&] {
      for (std::size_t first = begin; first < end; first += kTile) {
        const std::size_t count = std::min(kTile, end - first);
        for (int j = 0; j < size(); ++j) {
          const Floats* const reference = &spectra_[j][first];
          shared[j] += dot(&target[first], reference, count);
          for (int i = std::max(known, j); i < size(); ++i) gram[i][j] += dot(&spectra_[i][first], reference, count);
        }
      }
    });
    for (int j = 0; j < size(); ++j) {
      shared[j] /= norms_[j][band];
      for (int i = std::max(known, j); i < size(); ++i) gram[i][j] /= double{norms_[i][band]} * norms_[j][band];
    }
    const double values = static_cast<double>(edges_[band + 1] - edges_[band]) * grid_.columns;
    prediction.push_back(select_terms(gram, std::move(shared), energy(&target[begin], end - begin), values, noise));
  }
  return prediction;
}

}  // namespace sigfold::trellis
