// Counts over a large alphabet that may grow, with sums and searches in logarithmic time (Fenwick 1994).
#pragma once

#include <cstdint>
#include <vector>

#include "base/bits.hpp"
#include "entropy/range_coder.hpp"

namespace sigfold {

// The caller keeps total() at or below kLargestTotal, which the range coder asserts.
class FrequencyTable {
 public:
  FrequencyTable() = default;
  FrequencyTable(std::size_t symbols, std::uint32_t count) {
    while (size() < symbols) append(count);
  }

  std::size_t size() const { return counts_.size(); }
  std::uint32_t total() const { return total_; }
  std::uint32_t count(std::size_t symbol) const { return counts_[symbol]; }

  // The sum of the counts of all symbols before this one.
  std::uint32_t before(std::size_t symbol) const {
    std::uint32_t sum = 0;
    for (; symbol > 0; symbol &= symbol - 1) sum += tree_[symbol - 1];
    return sum;
  }

  // The symbol whose interval holds `position`, which is below total().
  std::size_t find(std::uint32_t position) const {
    std::size_t symbol = 0;
    for (std::size_t step = std::size_t{1} << bit_length(size()); step > 0; step >>= 1) {
      if (symbol + step <= size() && tree_[symbol + step - 1] <= position) {
        symbol += step;
        position -= tree_[symbol - 1];
      }
    }
    return symbol;
  }

  void append(std::uint32_t count) {
    const std::size_t symbol = size();
    tree_.push_back(total_ - before(symbol & (symbol + 1)) + count);
    counts_.push_back(count);
    total_ += count;
  }

  void add(std::size_t symbol, std::int32_t change) {
    const auto step = static_cast<std::uint32_t>(change);
    counts_[symbol] += step;
    total_ += step;
    for (; symbol < size(); symbol |= symbol + 1) tree_[symbol] += step;
  }

  void encode(RangeEncoder& out, std::size_t symbol) const { out.encode(before(symbol), count(symbol), total_); }

  std::size_t decode(RangeDecoder& in) const {
    if (total_ == 0) throw CorruptStream("a symbol is drawn from an empty table");
    const std::size_t symbol = find(in.peek(total_));
    in.consume(before(symbol), count(symbol));
    return symbol;
  }

 private:
  std::vector<std::uint32_t> counts_;
  std::vector<std::uint32_t> tree_;
  std::uint32_t total_ = 0;
};

}  // namespace sigfold
