// Patterns are grouped into shells, each half an octave of norm. A leaf names its shell first, in the context of how
// busy its neighbourhood is, and the search skips the shells that are too far from the residual's own norm.
#pragma once

#include <cstdint>

#include "base/bits.hpp"
#include "mmp/header.hpp"
#include "mmp/symbol_model.hpp"

namespace sigfold::mmp {

constexpr int kShells = 61;
using ShellModel = SymbolModel<kShells>;

class ShellRule {
 public:
  explicit ShellRule(const Header& header)
      : gain_(double{2 << 2 * kUnitBits} / (static_cast<double>(header.unit) * static_cast<double>(header.unit))) {}

  // Shell 0 holds the zero pattern alone.
  int operator()(std::int64_t energy) const {
    const auto scaled = static_cast<std::int64_t>(static_cast<double>(energy) * gain_);
    return std::clamp(bit_length(static_cast<std::uint64_t>(scaled)), int{energy > 0}, kShells - 1);
  }

 private:
  double gain_;
};

// Costs are J / λ, in bits: `weight` × squared error + rate, where the weight is 1 / λ.
struct Match {
  float cost;
  int index;
};

constexpr float kNever = 1e30f;

}  // namespace sigfold::mmp
