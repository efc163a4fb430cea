// The gains of codebook vectors, in 5 bits each. A gain is a level on a scale of six to the octave, about 1 dB apart.
#pragma once

#include <array>

#include "base/portable_math.hpp"
#include "baselines/bit_stream.hpp"
#include "baselines/samples.hpp"

namespace sigfold::baselines {

constexpr int kGainBits = 5;
constexpr int kLevelBits = 8;

inline double gain_at(int level) {
  static const auto gains = [] {
    std::array<double, 1 << kLevelBits> table{};
    for (std::size_t i = 0; i < table.size(); ++i) table[i] = portable::exp2(static_cast<double>(i) / 6 - 16);
    return table;
  }();
  return gains[static_cast<std::size_t>(level)];
}

inline int legal_level(int level) { return std::clamp(level, 0, (1 << kLevelBits) - 1); }

// The code whose gain is nearest to `wanted`, which is also the one that leaves the least squared error.
template <typename Level>
int nearest_gain(double wanted, Level level_of) {
  int best = 0;
  double least = std::abs(gain_at(level_of(0)) - wanted);
  for (int code = 1; code < 1 << kGainBits; ++code) {
    const double miss = std::abs(gain_at(level_of(code)) - wanted);
    if (miss < least) least = miss, best = code;
  }
  return best;
}

// Most codes are changes from the last level. Four count from the signal's peak, to catch a burst after silence.
class GainCoder {
 public:
  explicit GainCoder(BitReader& in) : GainCoder(in.get_int(kLevelBits)) {}
  GainCoder(BitWriter& out, const Samples& samples) : GainCoder(peak_level(samples)) { out.put_int(peak_, kLevelBits); }

  int level() const { return last_; }
  int choose(double wanted) const {
    return nearest_gain(wanted, [&](int code) { return level_of(code); });
  }
  double accept(int code) { return gain_at(last_ = level_of(code)); }

 private:
  static constexpr int kFromPeak = 4;
  static constexpr std::array<int, 1 << kGainBits> kMoves = {-3, -15, -27, -39, -28, -20, -15, -12, -10, -8, -7,
                                                             -6, -5,  -4,  -3,  -2,  -1,  0,   1,   2,   3,  4,
                                                             5,  6,   7,   8,   10,  12,  15,  19,  24,  32};

  explicit GainCoder(int peak) : peak_(peak), last_(legal_level(peak - 48)) {}

  static int peak_level(const Samples& samples) {
    double peak = 1;
    for (const double sample : samples) peak = std::max(peak, std::abs(sample));
    return legal_level(static_cast<int>(nearest(6 * (portable::log2(peak) + 16))));
  }

  int level_of(int code) const { return legal_level((code < kFromPeak ? peak_ : last_) + kMoves[code]); }

  int peak_;
  int last_;
};

}  // namespace sigfold::baselines
