#include "predict/encoder/guide.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "predict/encoder/histogram.hpp"
#include "predict/format/least_squares.hpp"
#include "predict/format/rough_math.hpp"

namespace sigfold::predict {
namespace {

constexpr double kLeastUnit = 6;  // Below this, the rounding costs about what the guide saves.

struct Move {
  double step, from;
};

// step = count × unit + leak × (the sample before) + bias, where the count is whole.
struct Staircase {
  double unit, leak = 0, bias = 0;

  double units(const Move& move) const { return (move.step - leak * move.from - bias) / unit; }
  double count(const Move& move) const { return std::floor(bound(units(move), -1e9, 1e9) + 0.5); }
};

// Sharpens a guess on longer and longer steps. By chance alone, a third of them would be close to a multiple.
std::optional<Staircase> fit_staircase(const Kernels& kernels, const std::vector<Move>& moves, double guess) {
  Staircase stairs{guess};
  for (const double reach : {2.5, 6.5, 24.5, 1e9}) {
    LeastSquares fit(kernels, 3, {1e30, 0, 1e-6});
    int seen = 0, close = 0;
    for (const Move& move : moves) {
      const double units = stairs.units(move), count = stairs.count(move);
      const bool fits = std::abs(units - count) < 1.0 / 6, telling = std::abs(units) > 1.0 / 6;
      if (std::abs(units) > reach) continue;
      seen += telling;
      close += telling && fits;
      if (!fits) continue;
      fit.inputs()[0] = count;
      fit.inputs()[1] = move.from;
      fit.inputs()[2] = 1;
      fit.learn(move.step, 1);
    }
    if (close < 12 || close < 0.75 * seen) return {};
    fit.solve();
    stairs = {fit.weights()[0], fit.weights()[1], fit.weights()[2]};
    if (stairs.unit < kLeastUnit) return {};
  }
  return stairs;
}

}  // namespace

std::vector<std::int32_t> find_guide(const Kernels& kernels, const std::int32_t* values, std::int64_t samples) {
  const auto move_at = [&](std::int64_t t) {
    return Move{static_cast<double>(values[t]) - values[t - 1], static_cast<double>(values[t - 1])};
  };
  std::vector<Move> moves;
  std::vector<double> sizes;
  for (std::int64_t t = 1; t < samples; t += samples / 512 + 1) {
    moves.push_back(move_at(t));
    if (std::abs(moves.back().step) >= kLeastUnit - 1) sizes.push_back(std::abs(moves.back().step));
  }
  if (sizes.size() < 24) return {};
  // A small step that is no mere leak is one unit.
  std::sort(sizes.begin(), sizes.end());
  std::optional<Staircase> stairs = fit_staircase(kernels, moves, sizes[sizes.size() / 32]);
  if (!stairs) stairs = fit_staircase(kernels, moves, sizes[sizes.size() / 5]);
  if (!stairs) return {};

  std::vector<std::int32_t> guide(samples);
  for (std::int64_t t = 1; t < samples; ++t) {
    guide[t] = static_cast<std::int32_t>(bound(guide[t - 1] + stairs->count(move_at(t)), -2e9, 2e9));
  }
  // Without a drift, the list of the codes that occur does the same for less.
  const auto [low, high] = std::minmax_element(guide.begin(), guide.end());
  const Alphabet codes = find_alphabet(values, samples);
  if (!codes.used.empty() && 2 * codes.size() < 3 * (std::int64_t{*high} - *low + 1)) guide.clear();
  return guide;
}

}  // namespace sigfold::predict
