#include "predict/encoder/block_design.hpp"

#include <algorithm>
#include <cmath>

#include "predict/format/least_squares.hpp"
#include "predict/format/rough_math.hpp"

namespace sigfold::predict {
namespace {

constexpr std::size_t kPiecesPerFilter = 80;  // Fewer would not pay for the weights.
constexpr float kOctavesPerFilter = 1.5f;
constexpr std::int64_t kRowsPerFilter = 1000;

// Bursts and the rest between them have different spectra, so pieces share a filter with those that are as loud.
std::vector<int> sort_by_loudness(const Symbols& symbols, std::int64_t first, std::int64_t last) {
  std::vector<float> octaves;
  for (std::int64_t start = first; start < last; start += kPiece) {
    const std::int64_t stop = std::min(start + kPiece, last);
    std::int64_t motion = stop - start;
    for (std::int64_t t = start + 1; t < stop; ++t) motion += std::abs(std::int64_t{symbols[t]} - symbols[t - 1]);
    octaves.push_back(rough_log2(static_cast<float>(motion) / static_cast<float>(stop - start)));
  }
  std::vector<float> sorted = octaves;
  std::sort(sorted.begin(), sorted.end());
  const std::size_t pieces = sorted.size();
  const float low = sorted[pieces / 16], range = sorted[pieces - 1 - pieces / 16] - low + 1e-3f;
  const int most = std::clamp(static_cast<int>(pieces / kPiecesPerFilter), 1, kMaxBlockFilters);
  const int count = std::min(1 + static_cast<int>(range / kOctavesPerFilter), most);
  std::vector<int> choices;
  for (const float level : octaves) {
    choices.push_back(static_cast<int>(bound((level - low) / range * static_cast<float>(count), 0, count - 1)));
  }
  return choices;
}

// Rows that stand side by side, so that they see every phase of mains hum.
struct Excerpt {
  std::int64_t first, last;
  double roughness;  // The largest fourth difference among all the samples that they hold.
};

// Least squares over excerpts, each row weighted by how quiet its surroundings are.
class Designer {
 public:
  Designer(const Kernels& kernels, const References& references, const Symbols& symbols, std::int64_t middle)
      : references_(references),
        symbols_(symbols),
        middle_(middle),
        taps_(kReferenceTaps * static_cast<int>(references.size())),
        order_(references.size() <= 1  ? 30
               : symbols.size() < 8000 ? 14
                                       : 22),
        fit_(kernels, 1 + taps_ + order_, {1e30, 0, 1e-3}) {}

  void add(std::int64_t first, std::int64_t last) {
    first = std::max<std::int64_t>(first, order_);
    if (first >= last) return;
    std::int64_t roughness = 1;
    for (const std::uint32_t* at = &symbols_[first - order_]; at + 4 < symbols_.data() + last; ++at) {
      const std::int64_t outer = std::int64_t{at[0]} + at[4], inner = std::int64_t{at[1]} + at[3];
      roughness = std::max(roughness, std::abs(outer - 4 * inner + 6 * std::int64_t{at[2]}));
    }
    excerpts_.push_back({first, last, static_cast<double>(roughness)});
    rows_ += static_cast<double>(last - first);
  }

  // For a filter that is to predict so many samples.
  BlockFilter design(std::int64_t samples) {
    // One spike or jump can ruin the filter of a smooth signal, so the few excerpts that are far rougher count little.
    std::vector<double> sorted{1};
    for (const Excerpt& excerpt : excerpts_) sorted.push_back(excerpt.roughness);
    const auto high = sorted.end() - 1 - static_cast<std::ptrdiff_t>(sorted.size() / 12);
    std::nth_element(sorted.begin(), high, sorted.end());
    for (const Excerpt& excerpt : excerpts_) {
      const double share = std::min(1.0, 3 * *high / excerpt.roughness);
      learn(excerpt, share * share * share);
    }
    fit_.solve();
    // The order that costs least: its errors, the noise of estimating it from few rows, and its weights.
    double left = fit_.target_energy(), least = 1e300, gain = 0;
    for (int i = 0; i <= taps_; ++i) left -= fit_.benefit(i);
    int best = 1;
    for (int order = 1; order <= order_; ++order) {
      left -= fit_.benefit(taps_ + order);
      const double bits = rough_log2(std::max(left, 0.0) + 1e-7 * fit_.target_energy() + 1e-20) / 2;
      const double cost = bits + order * (1.44 / (rows_ + 1) + 9 / static_cast<double>(samples + 1));
      if (cost < least) {
        least = cost;
        best = order;
        gain = rough_log2(fit_.target_energy() + 1e-20) / 2 - bits;
      }
    }
    return quantise(best, static_cast<int>(bound(gain + 8, 6, kMaxShift)));
  }

 private:
  void learn(const Excerpt& excerpt, double trust) {
    const std::int64_t count = excerpt.last - excerpt.first;
    double past[kPiece + kMaxBlockOrder];  // The newest first.
    const double centre = symbols_[middle_];
    for (std::int64_t i = 0; i < count + order_; ++i) past[i] = symbols_[excerpt.last - 1 - i] - centre;
    double activity = 4;
    for (int k = 0; k < 7; ++k) activity += std::abs(past[count + k] - past[count + k + 1]);
    for (std::int64_t t = excerpt.first; t < excerpt.last; ++t) {
      const double* now = past + (excerpt.last - 1 - t);
      double* inputs = fit_.inputs();
      *inputs++ = 1;
      for (const Reference& reference : references_) {
        for (int k = 0; k < kReferenceTaps; ++k) *inputs++ = reference.values[t - k];
      }
      std::copy_n(now + 1, order_, inputs);
      activity += std::abs(now[0] - now[1]);
      fit_.learn(now[0] - now[1], trust / std::sqrt(activity));
      activity -= std::abs(now[7] - now[8]);
    }
  }

  BlockFilter quantise(int order, int shift) {
    fit_.substitute(1 + taps_ + order);
    BlockFilter filter;
    filter.order = order;
    filter.shift = shift;
    const double scale = 1 << shift, centre = symbols_[middle_];
    // Each rounding error is carried into the next weight, which keeps it away from the strong low frequencies. The
    // offset then makes up for what is left in the middle of the block.
    const double* weights = fit_.weights() + 1;
    double carry = 0, offset = (fit_.weights()[0] + centre) * scale;
    for (int i = 0; i < taps_ + order; ++i) {
      if (i <= taps_ && i % kReferenceTaps == 0) carry = 0;
      const double exact = (weights[i] + (i == taps_)) * scale;
      const double rounded = std::floor(bound(exact + carry, -kMaxWeight, kMaxWeight) + 0.5);
      carry = bound(exact + carry - rounded, -1, 1);
      filter.weights[i] = static_cast<std::int64_t>(rounded);
      offset += i < taps_ ? (exact - rounded) * references_[i / kReferenceTaps].values[middle_] : -rounded * centre;
    }
    filter.offset = static_cast<std::int64_t>(bound(offset, -0x1p60, 0x1p60));
    return filter;
  }

  const References& references_;
  const Symbols& symbols_;
  std::int64_t middle_;
  int taps_, order_;
  std::vector<Excerpt> excerpts_;
  LeastSquares fit_;
  double rows_ = 0;
};

}  // namespace

BlockFilters design_block(const Kernels& kernels, const References& references, const Symbols& symbols,
                          std::int64_t first, std::int64_t last) {
  BlockFilters block{{}, sort_by_loudness(symbols, first, last)};
  const std::vector<int>& choices = block.choices;
  for (int choice = 0; choice <= *std::max_element(choices.begin(), choices.end()); ++choice) {
    const std::int64_t pieces = std::count(choices.begin(), choices.end(), choice);
    const std::int64_t rows = std::clamp<std::int64_t>(kRowsPerFilter / (pieces + 1), 8, kPiece);
    Designer designer(kernels, references, symbols, (first + last) / 2);
    for (std::int64_t piece = 0; piece < static_cast<std::int64_t>(choices.size()); ++piece) {
      const std::int64_t start = first + piece * kPiece + piece * 23 % (kPiece + 1 - rows);
      if (choices[piece] == choice) designer.add(start, std::min(start + rows, last));
    }
    block.filters.push_back(designer.design(pieces * kPiece));
  }
  return block;
}

}  // namespace sigfold::predict
