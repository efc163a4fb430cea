// The distributions of prediction errors: Student's t in a few shapes, at a scale of any quarter octave.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

#include "base/bits.hpp"
#include "predict2/format/dispatch.hpp"
#include "predict2/format/rans.hpp"

namespace sigfold::predict2 {

constexpr int kShapes = 7;  // From the heaviest tails to nearly Gaussian.

// An error's *size* is about twice its magnitude, in 256ths of a code. A *level* is a quarter octave of expected size.
constexpr std::uint64_t kLeastSize = 4, kLargestSize = (std::uint64_t{1} << 40) - 1;

inline int level_of(std::uint64_t size) {
  SIGFOLD_ASSERT(size >= kLeastSize && size <= kLargestSize);
  const int octave = bit_length(size | 1) - 3;
  return 4 * octave + static_cast<int>(size >> octave) - 4;
}

// These three use masks, since the sign of an error is a branch that no processor can predict.

// condition ? -value : value, for a condition of 0 or 1
inline std::uint32_t negated_if(std::uint32_t condition, std::uint32_t value) {
  return (value ^ (0u - condition)) + condition;
}

// error >= 0 ? 2 * error : -2 * error - 1
inline std::uint32_t fold(std::uint32_t error) { return error << 1 ^ (0u - (error >> 31)); }

// folded % 2 ? -(folded + 1) / 2 : folded / 2
inline std::uint32_t unfold(std::uint32_t folded) { return folded >> 1 ^ (0u - (folded & 1)); }

class Distribution {
 public:
  static constexpr int kTailBits = 22;
  static constexpr std::uint32_t kTailTotal = (1u << kTailBits) - 1;  // The one count left over is an escape.
  static constexpr int kPhases = 4;

  static const Distribution& of(int shape);

  // The counts of kTailTotal below z, which is in units of 2^-16 of the mean magnitude.
  std::uint32_t below(std::int64_t z) const { return z < 0 ? tail(-z) : kTailTotal - tail(z); }

  // Roughly the z at which below() reaches a count.
  std::int64_t invert(std::uint32_t count) const {
    const std::int32_t* pair = &quantiles_[count >> kQuantileShift];
    return pair[0] + (std::int64_t{pair[1] - pair[0]} * (count & ((1 << kQuantileShift) - 1)) >> kQuantileShift);
  }

  // Codes an error that is folded to 0, 1, 2... by its distance from the prediction. `phase` says in eighths how far
  // the prediction is from the nearest code.
  template <typename Port>
  std::uint32_t code_folded(Port& port, std::uint32_t folded, int level, int phase) const {
    // A wide distribution leaves the low bits raw, and up to kJoined of them share the symbol's step.
    const auto [first, mask, shift, joined] = levels_[level];
    const Table* table = first;
    if (level < kNarrowLevels) table += phase;
    std::uint32_t symbol, low = folded & mask;
    if constexpr (Port::kWrites) {
      symbol = std::min(folded >> shift, kEscape);
      port.put(Interval::of(table->starts[symbol], table->size(symbol), kBits, low, joined));
    } else {
      const std::uint32_t count = port.peek(kBits);
      symbol = table->hints[count >> (kBits - kHintBits)];
      while (SIGFOLD_RARELY(table->starts[symbol + 1] <= count)) ++symbol;
      low = port.take(table->starts[symbol], table->size(symbol), kBits, joined);
    }
    if (SIGFOLD_RARELY(shift > kJoined)) low |= port.raw(folded >> kJoined, shift - kJoined) << kJoined;
    if (SIGFOLD_RARELY(symbol == kEscape)) {
      const std::uint32_t excess = (folded >> shift) - kEscape + 1;
      const int length = static_cast<int>(port.raw(bit_length(excess) - 1, 5));
      symbol += (1u << length | port.raw(excess, length)) - 1;
    }
    return Port::kWrites ? folded : symbol << shift | low;
  }

  // Reads like code_folded(), with a word to spare. False if the error takes more than one step; the port is then
  // spoilt.
  bool read_plain(RansReader& port, std::int64_t level, int phase, std::uint32_t& folded) const {
    if (SIGFOLD_RARELY(level >= kLevels + 4 * kJoined)) return false;
    const Table* first = levels_[level].table;
    if (level < kNarrowLevels) first += phase;
    const Table& table = *first;
    const int shift = levels_[level].shift;
    const std::uint32_t count = port.peek(kBits);
    std::size_t symbol = table.hints[count >> (kBits - kHintBits)];
    while (SIGFOLD_RARELY(table.starts[symbol + 1] <= count)) ++symbol;
    folded = static_cast<std::uint32_t>(symbol) << shift;
    folded |= port.take<true>(table.starts[symbol], table.size(symbol), kBits, shift);
    return symbol != kEscape;
  }

  // Writes like code_folded(), in passes that suit vectors. No size may reach 2^24. False, with nothing
  // written, if there is an escape.
  template <int Count>
  bool write_all(RansWriter& port, const std::uint32_t* folded, const int* levels, const int* phases) const {
    int tables[Count], shifts[Count];
    std::uint32_t symbols[Count], largest = 0;
    for (int i = 0; i < Count; ++i) {
      shifts[i] = std::max(levels[i] / 4 - (kLevels / 4 - 1), 0);
      const int narrow = levels[i] * kPhases + phases[i];
      const int wide = kNarrowLevels * (kPhases - 1) + levels[i] - 4 * shifts[i];
      tables[i] = levels[i] < kNarrowLevels ? narrow : wide;
      symbols[i] = folded[i] >> shifts[i];
      largest = std::max(largest, symbols[i]);
    }
    if (largest >= kEscape) return false;
    std::uint16_t edges[Count][2];
    for (int i = 0; i < Count; ++i) std::memcpy(edges[i], &tables_[tables[i]].starts[symbols[i]], sizeof edges[i]);
    for (int i = 0; i < Count; ++i) {
      const std::uint32_t low = folded[i] - (symbols[i] << shifts[i]);
      port.next[i] = Interval::of(edges[i][0], edges[i][1] - edges[i][0], kBits, low, shifts[i]);
    }
    port.next += Count;
    return true;
  }

  // The most intervals that code_folded() puts.
  static constexpr int kMostIntervals = 4;

 private:
  static constexpr int kCells = 512, kCellShift = 12;  // Sixteen cells to the mean magnitude.
  static constexpr int kQuantileShift = 11;
  static constexpr int kNarrowLevels = 28, kLevels = 40;  // Sizes below 2 codes, and below 16.
  static constexpr int kBits = 15, kHintBits = 10, kJoined = 16;
  static constexpr std::uint32_t kEscape = 127;

  struct Table {
    std::array<std::uint8_t, 1 << kHintBits> hints;
    std::array<std::uint16_t, kEscape + 2> starts;

    std::uint32_t size(std::size_t symbol) const { return starts[symbol + 1] - starts[symbol]; }
  };

  struct Level {
    const Table* table;  // A narrow level has one for each phase.
    std::uint32_t mask;  // Of the joined bits.
    std::uint16_t shift, joined;
  };

  explicit Distribution(int power);
  template <int Power>
  static const Distribution& shared();
  void fill(Table& table, int level, int offset) const;

  std::uint32_t tail(std::int64_t z) const {
    z = std::min<std::int64_t>(z, kCells << kCellShift);
    const std::uint32_t* pair = &tails_[z >> kCellShift];
    return pair[0] - ((pair[0] - pair[1]) * static_cast<std::uint32_t>(z & ((1 << kCellShift) - 1)) >> kCellShift);
  }

  std::array<std::uint32_t, kCells + 2> tails_{};
  std::array<std::int32_t, (1 << (kTailBits - kQuantileShift)) + 1> quantiles_;
  std::array<Table, kNarrowLevels * kPhases + kLevels - kNarrowLevels> tables_;
  std::array<Level, 4 * 38> levels_;  // Up to that of kLargestSize.
};

}  // namespace sigfold::predict2
