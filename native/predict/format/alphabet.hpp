// The codes that a channel uses, and the stretch of the analogue axis that each stands for. A converter's codes differ
// in width, and some never occur. Models predict a position on the axis, and a code's probability is that of its cell.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace sigfold::predict {

constexpr int kLevelsPerOctave = 8;  // Of the widths that repeat; a single code's level is `kOwnLevel` times coarser.
constexpr int kOwnLevel = 3;
constexpr int kMaxLevel = 80;
constexpr std::int64_t kMaxTable = 1 << 20;

// What the stream says about an alphabet. Its symbols number the codes upwards from 0.
struct Alphabet {
  std::int64_t low = 0, high = 0;
  std::vector<std::int32_t> used;  // Empty if every code from low to high is a symbol.
  std::int64_t unit = 1;           // The usual gap between used codes.
  std::vector<int> periodic;       // Log widths by symbol modulo a power of two.
  std::int64_t first_own = 0;
  std::vector<int> own;  // Further log widths of single symbols, from first_own on.

  std::int64_t size() const { return used.empty() ? high - low + 1 : static_cast<std::int64_t>(used.size()); }
  std::int32_t value(std::int64_t symbol) const {
    return used.empty() ? static_cast<std::int32_t>(low + symbol) : used[symbol];
  }
};

// `samples` is the channel's length, which bounds the tables.
template <typename Port>
void code_alphabet(Port& port, Alphabet& codes, std::int64_t samples);

// Positions are in units of `Alphabet::unit`, with code 0, or the code nearest to it, at 0.
class Axis {
 public:
  explicit Axis(const Alphabet& codes);

  std::int64_t size() const { return size_; }
  bool even() const { return centres_.empty(); }
  double centre(std::int64_t symbol) const { return even() ? origin_ + static_cast<double>(symbol) : centres_[symbol]; }

  // Where a symbol's cell begins. The outer cells reach to infinity, which is what clipping does.
  double edge(std::int64_t symbol) const {
    if (symbol <= 0 || symbol >= size_) return symbol <= 0 ? -kFar : kFar;
    return even() ? origin_ - 0.5 + static_cast<double>(symbol) : edges_[symbol];
  }

  // The symbol whose cell holds a position.
  std::int64_t locate(double position) const {
    if (even()) {
      return static_cast<std::int64_t>(std::clamp(position - origin_ + 0.5, 0.0, static_cast<double>(size_ - 1)));
    }
    std::int64_t symbol = 0;
    for (std::int64_t left = size_; left > 1; left -= left / 2) {
      symbol += edges_[symbol + left / 2] <= position ? left / 2 : 0;
    }
    return symbol;
  }

 private:
  static constexpr double kFar = 1e30;

  std::int64_t size_;
  double origin_;
  std::vector<double> edges_, centres_;
};

}  // namespace sigfold::predict
