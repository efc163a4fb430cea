// Adaptive counts over a small alphabet, which also know what each symbol would cost.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>

#include "entropy/range_coder.hpp"

namespace sigfold::mmp {

// log2 to within 0.008, exact at powers of two, rising, and the same on every machine. Only the search uses it.
inline float rough_log2(float value) {
  std::int32_t bits;
  std::memcpy(&bits, &value, sizeof bits);
  const float fraction = static_cast<float>(bits & 0x7fffff) * 0x1p-23f;
  return static_cast<float>((bits >> 23) - 127) + fraction * (1.3466f - 0.3466f * fraction);
}

inline float log_count(std::uint32_t count) { return rough_log2(static_cast<float>(count)); }

// A symbol whose count is 0 cannot occur.
template <int Size>
class SymbolModel {
 public:
  bool allows(int symbol) const { return counts_[symbol] > 0; }
  float bits(int symbol) const { return log_count(total_) - log_count(counts_[symbol]); }

  void add(int symbol, int amount) {
    total_ = static_cast<std::uint16_t>(total_ + amount);
    counts_[symbol] = static_cast<std::uint16_t>(counts_[symbol] + amount);
    if (total_ > kMemory) halve();
  }

  void encode(RangeEncoder& out, int symbol) const {
    SIGFOLD_ASSERT(symbol >= 0 && symbol < Size && allows(symbol));
    std::uint32_t start = 0;
    for (int i = 0; i < symbol; ++i) start += counts_[i];
    out.encode(start, counts_[symbol], total_);
  }

  int decode(RangeDecoder& in) const {
    const std::uint32_t position = in.peek(total_);
    std::uint32_t start = 0;
    int symbol = 0;
    for (; start + counts_[symbol] <= position; ++symbol) start += counts_[symbol];
    in.consume(start, counts_[symbol]);
    return symbol;
  }

 private:
  static constexpr int kMemory = 1 << 15;

  void halve() {
    total_ = 0;
    for (std::uint16_t& count : counts_) {
      count = static_cast<std::uint16_t>((count + 1) / 2);
      total_ = static_cast<std::uint16_t>(total_ + count);
    }
  }

  std::uint16_t total_ = 0;
  std::array<std::uint16_t, Size> counts_{};
};

}  // namespace sigfold::mmp
