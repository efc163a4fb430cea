#include "predict2/format/distribution.hpp"

namespace sigfold::predict2 {

template <int Power>
const Distribution& Distribution::shared() {
  static const Distribution built(Power);
  return built;
}

const Distribution& Distribution::of(int shape) {
  static constexpr const Distribution& (*kShared[kShapes])() = {shared<2>, shared<3>,  shared<4>, shared<6>,
                                                                shared<9>, shared<16>, shared<48>};
  return kShared[shape]();
}

// The density is (1 + z^2 / a)^-power, where a = pi (power - 5/4) brings the mean magnitude close to 1. A trace of
// Cauchy's density keeps outliers affordable.
Distribution::Distribution(int power) {
  const std::uint64_t a = 804 * (4 * power - 5);
  std::array<std::uint64_t, kCells + 1> sums{};
  for (int cell = kCells - 1; cell >= 0; --cell) {
    const std::uint64_t square = (2 * cell + 1) * (2 * cell + 1), ratio = (a << 30) / (a + square);
    std::uint64_t density = 1 << 30;
    for (int i = 0; i < power; ++i) density = density * ratio >> 30;
    sums[cell] = sums[cell + 1] + density + (1 << 30) / (square + 1024);
  }
  for (int cell = 0; cell < kCells; ++cell) {
    tails_[cell] = static_cast<std::uint32_t>(sums[cell] * (kTailTotal / 2) / sums[0]);
  }

  std::int32_t z = -(kCells << kCellShift);
  for (std::size_t i = 0; i < quantiles_.size(); ++i) {
    const auto count = static_cast<std::uint32_t>(std::min<std::size_t>(i << kQuantileShift, kTailTotal - 1));
    for (const int stride : {1 << kCellShift, 256, 16}) {
      while (below(z + stride) <= count) z += stride;
    }
    quantiles_[i] = z;
  }

  Table* table = tables_.data();
  for (int level = 0; level < kLevels; ++level) {
    levels_[level] = {table, 0, 0, 0};
    if (level >= kNarrowLevels) fill(*table++, level, 4);
    for (int phase = 0; level < kNarrowLevels && phase < kPhases; ++phase) fill(*table++, level, 2 * phase + 1);
  }
  for (std::size_t level = kLevels; level < levels_.size(); ++level) {
    const auto shift = static_cast<std::uint16_t>((level - kLevels) / 4 + 1),
               joined = std::min<std::uint16_t>(shift, kJoined);
    levels_[level] = {levels_[level - 4].table, (1u << joined) - 1, shift, joined};
  }
}

// `offset` is the prediction's distance from the nearest code, in sixteenths.
void Distribution::fill(Table& table, int level, int offset) const {
  // In 512ths. The folded error's mean is that of the noise where it is small, and twice that less 1/2 where large.
  const std::int64_t size = (9 + 2 * (level % 4)) << level / 4, magnitude = size * (size + 512) / (2 * size + 512);
  const auto beyond = [&](std::int64_t sixteenths) { return tail((sixteenths << 21) / magnitude); };
  table.starts[0] = 0;
  for (int symbol = 1; symbol <= static_cast<int>(kEscape); ++symbol) {
    const std::uint64_t rest = beyond(symbol / 2 * 16 + 8 - offset) + beyond((symbol + 1) / 2 * 16 - 8 + offset);
    // The far symbols keep one count each, and the escape a few more.
    table.starts[symbol] = static_cast<std::uint16_t>(symbol + ((kTailTotal - rest) * 32636 >> kTailBits));
  }
  table.starts[kEscape + 1] = 1 << kBits;
  const auto hint = [&](std::uint32_t symbol) {
    return (table.starts[symbol] + (1 << (kBits - kHintBits)) - 1) >> (kBits - kHintBits);
  };
  for (std::uint8_t symbol = 0; symbol <= kEscape; ++symbol) {
    std::fill(table.hints.begin() + hint(symbol), table.hints.begin() + hint(symbol + 1), symbol);
  }
}

}  // namespace sigfold::predict2
