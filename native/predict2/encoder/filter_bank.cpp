#include "predict2/encoder/filter_bank.hpp"

#include <algorithm>
#include <cmath>

#include "predict/format/rough_math.hpp"

namespace sigfold::predict2 {
namespace {

using predict::rough_log2;

constexpr std::uint8_t kConstant = 255;  // Until the number of filters is known.

// The sum of the magnitudes of a piece's steps.
std::uint64_t motion_of(const Regression& regression, std::int64_t piece) {
  const std::int64_t stop = std::min((piece + 1) * kPiece, regression.samples);
  std::uint64_t motion = 0;
  for (std::int64_t t = std::max<std::int64_t>(piece * kPiece, 1); t < stop; ++t) {
    const std::int32_t a = regression.series[t], b = regression.series[t - 1];
    const auto step = static_cast<std::uint32_t>(a) - static_cast<std::uint32_t>(b);
    motion += a < b ? 0 - step : step;
  }
  return motion;
}

// Whether every symbol of a piece repeats the one before it.
bool is_constant(const Regression& regression, std::int64_t piece) {
  const std::int32_t* first = regression.symbols + std::max<std::int64_t>(piece * kPiece, 1);
  return std::equal(first, regression.symbols + std::min((piece + 1) * kPiece, regression.samples), first - 1);
}

// Gives the pieces from `first` up to `last` choices from `next` on, and returns the next free one.
int sort_by_loudness(Model& model, const Regression& regression, const BankSettings& settings, std::int64_t first,
                     std::int64_t last, int next) {
  std::vector<float> octaves(last - first), sorted;
  for (std::int64_t piece = first; piece < last; ++piece) {
    const std::uint64_t motion = motion_of(regression, piece);
    const bool constant = !motion && is_constant(regression, piece);
    model.choices[piece] = constant ? kConstant : 0;
    octaves[piece - first] = rough_log2(static_cast<float>(motion) / kPiece + regression.unit);
    if (!constant) sorted.push_back(octaves[piece - first]);
  }
  if (sorted.empty()) return next;
  const auto pieces = static_cast<std::int64_t>(sorted.size());
  const auto ranked = [&](std::int64_t rank) {
    std::nth_element(sorted.begin(), sorted.begin() + rank, sorted.end());
    return sorted[rank];
  };
  const double low = ranked(pieces / 16), range = ranked(pieces - 1 - pieces / 16) - low + 1e-3;
  const auto most = std::clamp<std::int64_t>(pieces * kPiece / settings.samples_per_filter, 1, settings.most_filters);
  const int count = std::min(1 + static_cast<int>(range / settings.octaves_per_filter), static_cast<int>(most));
  int choice = 0;
  for (std::int64_t piece = first; piece < last; ++piece) {
    if (model.choices[piece] == kConstant) continue;
    // A change of filter costs bits, so a piece near a boundary keeps the last one.
    const double place = (octaves[piece - first] - low) / range * count;
    if (std::abs(place - (choice + 0.5)) > 0.7) choice = static_cast<int>(predict::bound(place, 0, count - 1));
    model.choices[piece] = static_cast<std::uint8_t>(next + choice);
  }
  return next + count;
}

// Numbers the filters that are chosen from 0, and fits them.
void fit_chosen(Model& model, const Regression& regression, const BankSettings& settings, const EarlierFit* earlier) {
  std::vector<std::vector<std::int64_t>> members(kMaxFilters);
  for (std::int64_t piece = 0; piece < regression.pieces(); ++piece) {
    if (model.choices[piece] != kConstant) members[model.choices[piece]].push_back(piece);
  }
  model.filters.clear();
  for (const auto& pieces : members) {
    if (pieces.empty()) continue;
    for (const std::int64_t piece : pieces) model.choices[piece] = static_cast<std::uint8_t>(model.filters.size());
    model.filters.push_back(fit_filter(regression, pieces, {settings.order, settings.rows}, earlier));
  }
  if (model.filters.empty()) model.filters.push_back({0, {}, {}, std::vector<Weight>(regression.other_weights())});
  std::replace(model.choices.begin(), model.choices.end(), kConstant, static_cast<std::uint8_t>(model.filters.size()));
}

std::int64_t segment_count(const Regression& regression, const BankSettings& settings) {
  const std::int64_t wanted = (regression.samples + settings.segment / 2) / settings.segment;
  return std::clamp<std::int64_t>(wanted, 1, kMaxFilters / settings.most_filters);
}

// About what a piece costs, but for a constant. Each quarter has a scale of its own, as it will in the stream.
float piece_bits(const PieceErrors& errors) {
  float bits = 0;
  for (int first = 0; first < kPiece; first += 16) {
    float sums[4] = {1, 1, 1, 1};
    for (int i = first; i < first + 16; i += 4) {
      for (int lane = 0; lane < 4; ++lane) sums[lane] += errors[i + lane];
    }
    bits += 16 * rough_log2((sums[0] + sums[2]) + (sums[1] + sums[3]));
  }
  return bits;
}

// The cheapest path through the filters that a segment uses (Viterbi 1967).
void reassign(Model& model, const Regression& regression, std::int64_t first, std::int64_t last) {
  constexpr float kBitsPerChange = 4;
  std::vector<std::int64_t> pieces;
  int lowest = kMaxFilters, highest = 0;
  for (std::int64_t piece = first; piece < last; ++piece) {
    if (model.choices[piece] == model.filters.size()) continue;
    pieces.push_back(piece);
    lowest = std::min<int>(lowest, model.choices[piece]);
    highest = std::max<int>(highest, model.choices[piece]);
  }
  if (highest <= lowest) return;
  const int count = highest - lowest + 1;
  std::vector<float> costs(count);
  std::vector<std::uint8_t> before(pieces.size() * count);
  const auto cheapest = [&] { return static_cast<int>(std::min_element(costs.begin(), costs.end()) - costs.begin()); };
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    const int best = cheapest();
    const float least = costs[best];
    for (int k = 0; k < count; ++k) {
      before[i * count + k] = static_cast<std::uint8_t>(costs[k] - least > kBitsPerChange ? best : k);
      costs[k] = std::min(costs[k] - least, kBitsPerChange);
      costs[k] += piece_bits(regression.errors(model.filters[lowest + k], pieces[i]));
    }
  }
  int choice = cheapest();
  for (std::size_t i = pieces.size(); i-- > 0; choice = before[i * count + choice]) {
    model.choices[pieces[i]] = static_cast<std::uint8_t>(lowest + choice);
  }
}

}  // namespace

void design_filters(Model& model, const Regression& regression, const BankSettings& settings,
                    const EarlierFit* earlier) {
  const std::int64_t pieces = regression.pieces(), segments = segment_count(regression, settings);
  model.taps = regression.taps;
  model.choices.resize(pieces);
  int next = 0;
  for (std::int64_t i = 0; i < segments; ++i) {
    next = sort_by_loudness(model, regression, settings, i * pieces / segments, (i + 1) * pieces / segments, next);
  }
  fit_chosen(model, regression, settings, earlier);
}

void refine_filters(Model& model, const Regression& regression, const BankSettings& settings) {
  const std::int64_t pieces = regression.pieces(), segments = segment_count(regression, settings);
  for (std::int64_t i = 0; i < segments; ++i) {
    reassign(model, regression, i * pieces / segments, (i + 1) * pieces / segments);
  }
}

}  // namespace sigfold::predict2
