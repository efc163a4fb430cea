// Adaptive counts over a small alphabet, which also know what each symbol would cost.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>

#include "entropy/range_coder.hpp"

namespace sigfold::mmp {

// log2 to within 0.005, exact at powers of two, rising, and the same on every machine. Only the search uses it.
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
  static constexpr std::uint32_t kMemory = 1 << 15;

  bool allows(int symbol) const { return counts_[symbol] > 0; }
  float bits(int symbol) const { return log_total_ - log_counts_[symbol]; }

  void add(int symbol, std::uint32_t amount) {
    total_ += amount;
    counts_[symbol] = static_cast<std::uint16_t>(counts_[symbol] + amount);
    log_counts_[symbol] = log_count(counts_[symbol]);
    if (total_ > kMemory) halve();
    log_total_ = log_count(total_);
  }

  void encode(RangeEncoder& out, int symbol) const {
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
  void halve() {
    total_ = 0;
    for (int i = 0; i < Size; ++i) {
      counts_[i] = static_cast<std::uint16_t>((counts_[i] + 1) / 2);
      log_counts_[i] = log_count(counts_[i]);
      total_ += counts_[i];
    }
  }

  float log_total_ = 0;
  std::uint32_t total_ = 0;
  std::array<float, Size> log_counts_{};
  std::array<std::uint16_t, Size> counts_{};
};

}  // namespace sigfold::mmp
