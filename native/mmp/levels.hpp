// The dictionary of the 1×1 scale: every multiple of the unit in the data's range. With 24 bits these are too many
// to store, so a level is known by its number. It never grows.
#pragma once

#include <array>
#include <cstdlib>
#include <vector>

#include "entropy/frequency_table.hpp"
#include "mmp/shells.hpp"

namespace sigfold::mmp {

class Levels {
 public:
  explicit Levels(const Header& header);

  std::int64_t unit() const { return unit_; }
  void set_unit(std::int64_t unit);

  // The first level that reaches the end of the data's range.
  int last() const { return last_; }
  bool has_shell(int shell) const { return firsts_[shell + 1] > firsts_[shell]; }
  static int shell_of(int level) { return bit_length(static_cast<std::uint64_t>(2 * std::int64_t{level} * level)); }

  Value value(int level) const { return level < 0 ? -magnitude(-level) : magnitude(level); }

  float cost(int level, Value residual, float weight, const ShellModel& shells) const {
    const auto error = static_cast<float>(residual - value(level));
    return error * error * weight + bits(std::abs(level), shells);
  }

  Match best(Value residual, float weight, const ShellModel& shells) const;

  // These follow the shell.
  void encode(RangeEncoder& out, int level) const;
  int decode(RangeDecoder& in, int shell) const;

  void count(int level);

 private:
  // In shells above this one, all levels are equally likely.
  static constexpr int kLastCounted = 25;

  Value magnitude(int level) const {
    return static_cast<Value>(std::min<std::int64_t>((level * unit_ + (1 << (kUnitBits - 1))) >> kUnitBits, span_));
  }

  float bits(int level, const ShellModel& shells) const {
    const int shell = shell_of(level);
    return shells.bits(shell) + (shell_bits_[shell] - (shell <= kLastCounted ? log_counts_[level] : 0));
  }

  int levels_in_span(std::int64_t unit) const;

  Value span_;
  std::int64_t unit_ = 0;
  float inverse_unit_ = 0;
  int last_ = 0;
  std::array<int, kShells + 1> firsts_;
  std::array<FrequencyTable, kLastCounted + 1> tables_;
  std::array<float, kShells> shell_bits_{};  // The sign, and the log of the shell's total.
  std::vector<float> log_counts_;
};

}  // namespace sigfold::mmp
