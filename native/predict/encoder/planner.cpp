#include "predict/encoder/planner.hpp"

#include <algorithm>
#include <cmath>

#include "predict/format/least_squares.hpp"
#include "predict/format/rough_math.hpp"

namespace sigfold::predict {
namespace {

// With its level, its constant and its target, a filter of one of these orders fills whole vectors.
constexpr int kOrders[] = {9, 13, 21, 29, 45};
constexpr int kLongest = 45;
constexpr double kPricePerWeight = 0.0006;  // The bits a sample that a weight must save to be worth its time.

// Fits a sample of the sequence, and stops where a longer filter saves too little for its time.
int useful_order(const Kernels& kernels, const Symbols& symbols) {
  const auto samples = static_cast<std::int64_t>(symbols.size());
  if (samples < 8000) return samples < 2000 ? 9 : 13;
  const std::int64_t runs = std::min<std::int64_t>(samples / 160, 256), rows = 8 * runs;
  LeastSquares fit(kernels, kLongest, {1e30, 0, 1e-3});
  for (std::int64_t row = 0; row < rows; ++row) {
    const std::uint32_t* now = &symbols[kLongest + 1 + row / 8 * (samples - kLongest - 9) / runs + row % 8];
    double* steps = fit.inputs();
    for (int k = 0; k < kLongest; ++k) steps[k] = static_cast<double>(now[-1 - k]) - now[-2 - k];
    const double step = static_cast<double>(now[0]) - now[-1];
    double activity = 4 + std::abs(step);
    for (int k = 0; k < 7; ++k) activity += std::abs(steps[k]);
    fit.learn(step, 1 / activity);
  }
  fit.solve();
  double left = fit.target_energy() + 1e-20, least = 1e300;
  int best = 0, used = 0;
  for (const int order : kOrders) {
    for (; used < order; ++used) left -= fit.benefit(used);
    // In bits a sample. Each weight seems to save 0.72 / rows by chance alone.
    const double cost =
        rough_log2(std::max(left, 1e-20)) / 2 + order * (0.72 / static_cast<double>(rows) + kPricePerWeight);
    if (cost < least) {
      least = cost;
      best = order;
    }
  }
  return best;
}

// How many octaves more the symbols move than a reference does, if that is several.
int boost_for(const Symbols& symbols, const std::int32_t* reference) {
  double own = 1, other = 1;
  for (std::size_t t = 1; t < symbols.size(); t += symbols.size() / 1000 + 1) {
    own += std::abs(static_cast<double>(symbols[t]) - symbols[t - 1]);
    other += std::abs(static_cast<double>(reference[t]) - reference[t - 1]);
  }
  return own < 3 * other ? 0 : static_cast<int>(bound(rough_log2(own / other) + 1, 0, kMaxBoost));
}

// clang-format off
Plan derived_plan() {
  //             order  references  residuals  close  behind  beat  memory  interval  pace  emphasis
  FilterLayout filter{     1,          6,         0,     0,      0,    0,     16,        5,    2,        8};
  return {{filter}, {}, /*pace=*/2};
}

Plan normal_plan(int order, bool beats, bool brief) {
  //             order  references  residuals  close  behind  beat  memory  interval  pace  emphasis
  FilterLayout steady{ order,         10,         4,     4,      3,    4,      9,        5,    2,        6};
  FilterLayout nimble{     5,          3,         2,     0,      0,    0,      3,        4,    1,        8};
  if (beats) {
    steady.behind = 1;
    steady.emphasis = 8;
  }
  if (brief) {
    steady.memory = 12;
    steady.pace = 1;
  }
  Plan plan{{steady, nimble}, {}, /*pace=*/2};
  if (order >= 21) plan.long_filters = {{/*length=*/beats ? 3 : 2, /*rate=*/1}};
  return plan;
}

Plan best_plan(int references, bool beats) {
  Plan plan;
  //             order  references  residuals  close  behind  beat  memory  interval  pace  emphasis
  plan.filters = {{ 93,         16,        16,     8,      5,    8,     14,        5,    0,        5},
                  { 29,          8,         4,     3,      3,    4,      9,        3,    0,        7},
                  { 13,          3,         2,     2,      2,    2,      5,        1,    0,        8},
                  {  5,          2,         1,     0,      0,    1,      1,        0,    0,        8}};
  //                   length  rate
  plan.long_filters = {{    6,    4},
                       {    3,    2},
                       {    1,    2}};
  FilterLayout& longest = plan.filters[0];
  if (references > 4) longest.order = 45;
  if (beats) {
    longest.memory = 16;
    longest.emphasis = 8;
  }
  return plan;
}
// clang-format on

}  // namespace

Plan choose_plan(const Kernels& kernels, Preset preset, const Symbols& symbols, const References& references,
                 bool beats) {
  const int count = static_cast<int>(references.size());
  // A short sequence cannot pay for a plan of its own.
  if (preset == Preset::kLeast || (symbols.size() < 500 && count == 0)) return {};
  Plan plan = derived_plan();
  if (preset == Preset::kNormal) plan = normal_plan(useful_order(kernels, symbols), beats, symbols.size() < 8000);
  if (preset == Preset::kBest) plan = best_plan(count, beats);
  for (FilterLayout& layout : plan.filters) {
    layout.references = std::min(layout.references, count);
    layout.residuals = std::min(layout.residuals, layout.references);
    layout.close = std::min(layout.close, layout.references);
    if (layout.close == 0) layout.behind = 0;
    if (!beats) layout.beat_taps = 0;
  }
  if (count) plan.boost = boost_for(symbols, references[0].values);
  return plan;
}

}  // namespace sigfold::predict
