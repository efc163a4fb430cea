#include "trellis/encoder/prediction_fit.hpp"

#include <array>
#include <cmath>

#include "base/portable_math.hpp"

namespace sigfold::trellis {
namespace {

constexpr int kMostTerms = 32;
constexpr double kBitsOfATerm = 9;

// The products of `x` with three others, in one sweep. A channel's target and its last two references are three.
SIGFOLD_INLINE std::array<float, 3> three_dots(const Floats* x, const Floats* a, const Floats* b, const Floats* c,
                                               std::size_t count) {
  Floats with_a = all(0.f), with_b = with_a, with_c = with_a;
  for (std::size_t i = 0; i < count; ++i) {
    with_a = with_a + x[i] * a[i];
    with_b = with_b + x[i] * b[i];
    with_c = with_c + x[i] * c[i];
  }
  return {sum(with_a), sum(with_b), sum(with_c)};
}

// Orthogonal least squares (Chen, Billings and Luo 1989) on references of unit norm, while a term saves more bits than
// it costs. `gram` is their lower triangle, `shared` their products with a target of `size` values and `left` energy.
BandWeights select_terms(const std::vector<std::vector<double>>& gram, std::vector<double> shared, double left,
                         double size, double noise) {
  const int count = static_cast<int>(shared.size());
  std::vector<double> unexplained(count), gains;
  for (int j = 0; j < count; ++j) unexplained[j] = gram[j][j];
  std::vector<std::vector<double>> factor;  // The Cholesky factor, a column for each term.
  std::vector<int> terms;
  while (static_cast<int>(terms.size()) < kMostTerms) {
    int best = -1;
    double most = kBitsOfATerm * 2 * portable::kLn2 * std::max(left / size, noise);
    for (int j = 0; j < count; ++j) {
      if (unexplained[j] > 1e-6 && shared[j] * shared[j] > most * unexplained[j]) {
        most = shared[j] * shared[j] / unexplained[j];
        best = j;
      }
    }
    if (best < 0) break;
    const double root = std::sqrt(unexplained[best]), gain = shared[best] / root;
    std::vector<double> column(count);
    for (int j = 0; j < count; ++j) {
      double product = gram[std::max(j, best)][std::min(j, best)];
      for (const auto& earlier : factor) product -= earlier[j] * earlier[best];
      column[j] = product / root;
      unexplained[j] -= column[j] * column[j];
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
  band.precision =
      static_cast<int>(std::clamp<double>(std::floor(precision + 0.5), kFinestPrecision, kCoarsestPrecision));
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

Prediction PredictionFitter::fit(const Plane& target, double noise) {
  const PlaneShape grid = target.grid();
  const int references = references_.size();
  // A hidden channel is empty in most bands. Its MDST, the odd reference, holds only leakage there.
  const auto is_silent = [&](int reference, int band) { return references_.norm(reference - reference % 2, band) < 1; };
  Prediction prediction;
  for (int band = 0; band < references_.bands(); ++band) {
    // One sweep through memory gives the target's products with all references, and the Gram matrix's new rows.
    auto& gram = gram_[band];
    const int known = static_cast<int>(gram.size());
    for (int j = known; j < references; ++j) gram.emplace_back(j + 1);
    std::vector<double> shared(references);
    const std::size_t begin = grid.vectors(references_.first_row(band)),
                      end = grid.vectors(references_.first_row(band + 1));
    vectorised([&] {
      for (std::size_t first = begin; first < end; first += kTile) {
        const std::size_t count = std::min(kTile, end - first);
        for (int j = 0; j < references; ++j) {
          if (is_silent(j, band)) continue;
          const Floats* const reference = &references_.spectrum(j)[first];
          if (j < known && references == known + 2) {
            const auto products = three_dots(reference, &target[first], &references_.spectrum(known)[first],
                                             &references_.spectrum(known + 1)[first], count);
            shared[j] += products[0];
            gram[known][j] += products[1];
            gram[known + 1][j] += products[2];
            continue;
          }
          shared[j] += dot(&target[first], reference, count);
          for (int i = std::max(known, j); i < references; ++i)
            gram[i][j] += dot(&references_.spectrum(i)[first], reference, count);
        }
      }
    });
    for (int j = 0; j < references; ++j) {
      shared[j] /= references_.norm(j, band);
      for (int i = std::max(known, j); i < references; ++i)
        gram[i][j] /= double{references_.norm(i, band)} * references_.norm(j, band);
    }
    const double values =
        static_cast<double>(references_.first_row(band + 1) - references_.first_row(band)) * grid.columns;
    prediction.push_back(select_terms(gram, std::move(shared), energy(&target[begin], end - begin), values, noise));
  }
  return prediction;
}

}  // namespace sigfold::trellis
