// A uniform quantiser with 2^bits levels, whose indices are stored as they are, with no entropy coding.
#pragma once

#include <array>
#include <limits>

#include "baselines/bit_stream.hpp"
#include "baselines/samples.hpp"

namespace sigfold::baselines {

// Which quantiser a group of values has. With no bits, they are all 0.
struct WordFormat {
  static constexpr int kMostBits = 36;
  static constexpr int kSpacingBits = 2;
  // Thirds of an octave around the step: one more bit covers the next octave.
  static constexpr std::array<double, 1 << kSpacingBits> kSpacings = {0.75, 0.9375, 1.1875, 1.5};

  int bits = 0;
  int spacing = 0;

  // The width is stored as a change from that of the group before.
  int side_bits(int bits_before) const {
    return exp_golomb_bits(fold_sign(bits - bits_before)) + (bits > 0 ? kSpacingBits : 0);
  }

  void write(BitWriter& out, int bits_before) const {
    SIGFOLD_ASSERT(bits >= 0 && bits <= kMostBits && spacing >= 0 && spacing < 1 << kSpacingBits);
    out.put_exp_golomb(fold_sign(bits - bits_before));
    if (bits > 0) out.put(static_cast<std::uint64_t>(spacing), kSpacingBits);
  }

  static WordFormat read(BitReader& in, int bits_before) {
    const int width = checked(bits_before + unfold_sign(in.get_exp_golomb()), 0, kMostBits, "a word is too wide");
    return {width, width > 0 ? in.get_int(kSpacingBits) : 0};
  }
};

class WordQuantiser {
 public:
  WordQuantiser(int bits, double spacing) : spacing_(spacing), top_(std::ldexp(1, bits) - 1) {}
  WordQuantiser(WordFormat format, double step)
      : WordQuantiser(format.bits, step * WordFormat::kSpacings[format.spacing]) {}

  std::uint64_t index(double value) const {
    return static_cast<std::uint64_t>(
        static_cast<std::int64_t>(std::clamp(value / spacing_ + top_ / 2, 0.0, top_) + 0.5));
  }
  double level(std::uint64_t index) const {
    return (static_cast<double>(static_cast<std::int64_t>(index)) - top_ / 2) * spacing_;
  }
  double rounded(double value) const { return level(index(value)); }

 private:
  double spacing_;
  double top_;
};

struct PricedFormat {
  WordFormat format;
  double cost;
};

// The format that minimises `error(quantiser)` + price x bits, for `count` values of magnitudes up to `peak`.
template <typename Error>
PricedFormat cheapest_format(double peak, double step, std::size_t count, int bits_before, double price, Error error) {
  constexpr int kWidthsTried = 4;  // Narrower words would clip the peak to less than an eighth.
  PricedFormat best{{}, std::numeric_limits<double>::infinity()};
  const auto consider = [&](WordFormat format) {
    double cost = price * (static_cast<double>(count) * format.bits + format.side_bits(bits_before));
    if (cost < best.cost) cost += error(WordQuantiser(format, step));
    if (cost < best.cost) best = {format, cost};
  };
  consider({});
  const auto levels = static_cast<std::uint64_t>(std::min(peak / (step * WordFormat::kSpacings[0]), 1e18));
  const int widest = std::min(WordFormat::kMostBits, 1 + bit_length(levels));
  for (int bits = std::max(1, widest - kWidthsTried + 1); bits <= widest; ++bits) {
    for (int spacing = 0; spacing < 1 << WordFormat::kSpacingBits; ++spacing) consider({bits, spacing});
  }
  return best;
}

}  // namespace sigfold::baselines
