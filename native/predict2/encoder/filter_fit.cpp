#include "predict2/encoder/filter_fit.hpp"

#include <algorithm>
#include <cmath>

#include "base/bits.hpp"
#include "base/portable_math.hpp"
#include "predict/format/least_squares.hpp"
#include "predict/format/rough_math.hpp"

namespace sigfold::predict2 {
namespace {

using predict::bound;
using predict::rough_log2;

constexpr int kLeadingOrder = 4;  // So many of the sequence's own samples come before the other series.
constexpr int kFinestShift = 20;
constexpr int kReach = 6;  // The errors so far to each side of a row tell how large its own is likely to be.
constexpr double kBitsPerWeight = 5;
constexpr double kRoundingVariance = 0.02;  // Smaller errors than this save nothing.

// Rows that stand side by side, so that they see every phase of mains hum.
struct Excerpt {
  std::int64_t piece, first, last;
  double roughness = 1;     // The largest fourth difference among all the samples that they hold.
  double largest_step = 1;  // Likewise.
};

double quantile(const std::vector<Excerpt>& excerpts, double Excerpt::* field, std::size_t one_in) {
  std::vector<double> values{1};
  for (const Excerpt& excerpt : excerpts) values.push_back(excerpt.*field);
  const auto high = values.end() - 1 - static_cast<std::ptrdiff_t>(values.size() / one_in);
  std::nth_element(values.begin(), high, values.end());
  return *high;
}

// The inputs are a constant, the leading samples, the other series' taps, and the rest of the sequence's own past.
class FilterFit {
 public:
  FilterFit(const Regression& regression, int order, std::int64_t middle)
      : regression_(regression),
        order_(std::max(order, kLeadingOrder)),
        others_(regression.other_weights()),
        middle_(middle),
        fit_(predict::choose_kernels(), 1 + others_ + order_, {1e30, 0, 1e-4}) {
    for (const Taps& taps : regression.taps) reach_ = std::max(reach_, taps.count);
    reach_ = std::max(reach_, order_);
  }

  void add(std::int64_t piece, std::int64_t first, std::int64_t last) {
    Excerpt excerpt{piece, std::max<std::int64_t>(first, reach_), std::min(last, regression_.samples - kMaxAhead)};
    if (excerpt.first >= excerpt.last) return;
    std::int64_t roughness = 1, step = 1;
    for (std::int64_t t = excerpt.first - order_ + 4; t < excerpt.last; ++t) {
      const std::int32_t* at = regression_.series + t;
      const std::int64_t outer = std::int64_t{at[0]} + at[-4], inner = std::int64_t{at[-1]} + at[-3];
      roughness = std::max(roughness, std::abs(outer - 4 * inner + 6 * std::int64_t{at[-2]}));
      step = std::max(step, std::abs(std::int64_t{at[0]} - at[-1]));
    }
    excerpt.roughness = static_cast<double>(roughness);
    excerpt.largest_step = static_cast<double>(step);
    excerpts_.push_back(excerpt);
  }

  // For a filter that is to predict so many samples.
  Filter solve(double samples, const EarlierFit* earlier) {
    const double rough = quantile(excerpts_, &Excerpt::roughness, 12);
    for (const Excerpt& excerpt : excerpts_) {
      learn(excerpt, earlier ? emphases_by_errors(excerpt, *earlier) : emphases_by_steps(excerpt, rough));
    }
    fit_.solve();
    // The order that costs least: its errors, the noise of estimating it from few rows, and its weights.
    double left = fit_.target_energy(), least = 1e300, energy = 0;
    for (int i = 0; i < 1 + kLeadingOrder + others_; ++i) left -= fit_.benefit(i);
    int best = kLeadingOrder;
    for (int order = kLeadingOrder; order <= order_; ++order) {
      if (order > kLeadingOrder) left -= fit_.benefit(others_ + order);
      const double floored = std::max(left, 0.0) + floor_;
      const double noise = 1.44 * (1 / (rows_ + 1) - 1 / (samples + 1));
      const double cost = portable::log2(floored) / 2 + order * (noise + kBitsPerWeight / (samples + 1));
      if (cost < least) {
        least = cost;
        best = order;
        energy = floored;
      }
    }
    return quantise(best, energy / ((rows_ + samples) / 2 + 1));
  }

 private:
  using Emphases = std::array<double, kPiece>;

  // One spike or jump can ruin the filter of a smooth signal, so the few excerpts that are far rougher count little.
  Emphases emphases_by_steps(const Excerpt& excerpt, double rough) const {
    const double share = std::min(1.0, 3 * rough / excerpt.roughness), trust = share * share * share;
    const auto step = [&](std::int64_t t) {
      return t > 0 ? std::abs(static_cast<double>(regression_.series[t]) - regression_.series[t - 1]) : 0;
    };
    double activity = 4;
    for (int k = 1; k < 8; ++k) activity += step(excerpt.first - k);
    Emphases emphases;
    for (std::int64_t t = excerpt.first; t < excerpt.last; ++t) {
      activity += step(t);
      emphases[t - excerpt.first] = trust / std::sqrt(activity);
      activity -= step(t - 7);
    }
    return emphases;
  }

  // Counting a row's own error too makes the fit robust.
  Emphases emphases_by_errors(const Excerpt& excerpt, const EarlierFit& earlier) const {
    const Filter& filter = earlier.model.filters[earlier.model.choices[excerpt.piece]];
    const PieceErrors errors = earlier.regression.errors(filter, excerpt.piece);
    float sums[kPiece + 1] = {};
    for (int i = 0; i < kPiece; ++i) sums[i + 1] = sums[i] + errors[i];
    Emphases emphases;
    for (std::int64_t t = excerpt.first; t < excerpt.last; ++t) {
      const int i = static_cast<int>(t % kPiece), from = std::clamp<int>(i - kReach, 0, kPiece - 2 * kReach);
      const double near = (sums[from + 2 * kReach] - sums[from]) / (2 * kReach);
      emphases[t - excerpt.first] = 1 / std::sqrt(near * near + 0.1 * errors[i] * errors[i] + 0.1);
    }
    return emphases;
  }

  void learn(const Excerpt& excerpt, const Emphases& emphases) {
    // Each series about its value in the middle, the newest first.
    const auto count = static_cast<int>(excerpt.last - excerpt.first);
    const auto reverse = [&](const std::int32_t* series, int ahead, int taps, double* to) {
      const double centre = series[middle_];
      for (int i = 0; i < count + taps - 1; ++i) to[i] = series[excerpt.last - 1 + ahead - i] - centre;
    };
    constexpr int kLongest = kPiece + kMaxOrder + predict::kSpill;
    window_.resize(kLongest * (1 + regression_.taps.size()));
    double* own = window_.data();
    reverse(regression_.series, 0, order_ + 1, own);
    predict::Span spans[kMaxReferences + 3];
    predict::Span* end = spans;
    *end++ = {own + 1, kLeadingOrder};
    for (std::size_t index = 0; index < regression_.taps.size(); ++index) {
      const Taps taps = regression_.taps[index];
      double* other = own + kLongest * (1 + index);
      reverse(regression_.others[index], taps.ahead, taps.count, other);
      *end++ = {other, taps.count};
    }
    *end++ = {own + 1 + kLeadingOrder, order_ - kLeadingOrder};
    const auto join = predict::choose_kernels().join;
    for (int i = 0; i < count; ++i) {
      const double emphasis = emphases[count - 1 - i];
      fit_.inputs()[0] = 1;
      join(fit_.inputs() + 1, spans, end);
      fit_.learn(own[i] - own[i + 1], emphasis);
      floor_ += kRoundingVariance * regression_.unit * regression_.unit * emphasis * emphasis;
      for (predict::Span* span = spans; span != end; ++span) ++span->first;
    }
    rows_ += count;
  }

  // Rounds the last weight first, and lets the earlier ones make up for it (Babai 1986). A weight is worth rounding
  // about as finely as it is known: its variance is `variance` over its pivot.
  Filter quantise(int order, double variance) const {
    Filter filter;
    const auto steps = static_cast<std::uint64_t>(quantile(excerpts_, &Excerpt::largest_step, 64));
    filter.shift = std::clamp(28 - bit_length(steps), 0, kFinestShift);
    filter.own.resize(order);
    filter.others.resize(others_);
    const double scale = 1 << filter.shift;
    const int inputs = 1 + others_ + order, target = 1 + others_ + order_;

    std::vector<Weight*> weights(inputs);
    std::vector<std::uint32_t> centres(inputs);
    int exponent = -8;
    const auto place = [&](int input, Weight& weight, const std::int32_t* series) {
      const double wanted = rough_log2(12 * variance * fit_.inverse_pivot(input) * scale * scale + 1e-9) / 2;
      // A change of exponent costs bits too.
      if (std::abs(wanted - exponent) > 1) exponent = static_cast<int>(bound(wanted + 0.5, 0, filter.shift));
      weight.exponent = exponent = std::max(exponent, 0);
      weights[input] = &weight;
      centres[input] = static_cast<std::uint32_t>(series[middle_]);
    };
    for (int k = 0; k < order; ++k) place(1 + k + (k < kLeadingOrder ? 0 : others_), filter.own[k], regression_.series);
    for (std::size_t index = 0, at = 0; index < regression_.taps.size(); ++index) {
      for (int k = 0; k < regression_.taps[index].count; ++k, ++at) {
        place(static_cast<int>(1 + kLeadingOrder + at), filter.others[at], regression_.others[index]);
      }
    }

    std::vector<double> rounded(inputs);
    const auto exact = [&](int i) {
      double rest = fit_.factor(i, target);
      for (int j = i + 1; j < inputs; ++j) rest -= fit_.factor(i, j) * rounded[j];
      return rest * fit_.inverse_pivot(i) * scale;
    };
    std::uint32_t offset = 0;
    for (int i = inputs - 1; i > 0; --i) {
      const double unit = 1 << weights[i]->exponent, mantissa = std::floor(bound(exact(i) / unit, -1e9, 1e9) + 0.5);
      weights[i]->mantissa = static_cast<std::int64_t>(mantissa);
      rounded[i] = mantissa * unit / scale;
      offset -= weights[i]->value() * centres[i];
    }
    filter.offset.exponent = offset_exponent(filter.shift);
    offset += static_cast<std::uint32_t>(static_cast<std::int64_t>(bound(exact(0), -1e18, 1e18)));
    offset += 1u << filter.offset.exponent >> 1;
    filter.offset.mantissa = static_cast<std::int32_t>(offset) >> filter.offset.exponent;
    return filter;
  }

  const Regression& regression_;
  int order_, others_, reach_ = 0;
  std::int64_t middle_;
  std::vector<Excerpt> excerpts_;
  std::vector<double> window_;
  predict::LeastSquares fit_;
  double rows_ = 0, floor_ = 1e-20;
};

}  // namespace

Filter fit_filter(const Regression& regression, const std::vector<std::int64_t>& pieces, FitSettings settings,
                  const EarlierFit* earlier) {
  constexpr std::int64_t kFewestRows = 16;  // Of an excerpt.
  const auto count = static_cast<std::int64_t>(pieces.size());
  const std::int64_t rows = std::clamp(settings.rows / count, kFewestRows, kPiece);
  const std::int64_t excerpts = std::min(count, settings.rows / rows + 1);
  FilterFit fit(regression, settings.order, pieces[count / 2] * kPiece);
  for (std::int64_t i = 0; i < excerpts; ++i) {
    const std::int64_t piece = pieces[i * count / excerpts], first = piece * kPiece + i * 23 % (kPiece + 1 - rows);
    fit.add(piece, first, first + rows);
  }
  return fit.solve(static_cast<double>(std::min(count * kPiece, regression.samples)), earlier);
}

}  // namespace sigfold::predict2
