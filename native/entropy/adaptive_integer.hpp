// An adaptive code for unsigned 64-bit integers: the bit length, then the bits below the leading one.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "entropy/adaptive_bit.hpp"

namespace sigfold {

class AdaptiveInteger {
 public:
  // The length is coded in unary, outwards from `likely` (0 to 64), which must be the same on every call.
  void encode(RangeEncoder& out, std::uint64_t value, int likely = 0) {
    const int length = bit_length(value);
    if (likely > 0) shorter_.encode(out, length < likely);
    const int direction = length < likely ? -1 : 1;
    for (int at = length < likely ? likely - 1 : likely; at != (direction < 0 ? 0 : 64); at += direction) {
      further_[at].encode(out, at != length);
      if (at == length) break;
    }
    int rest = length - 1;
    for (unsigned node = 1; rest > 0 && node < kModelled; --rest) {
      const bool bit = value >> (rest - 1) & 1;
      leading_[length][node].encode(out, bit);
      node = 2 * node + bit;
    }
    out.encode_raw(value, rest);
  }

  std::uint64_t decode(RangeDecoder& in, int likely = 0) {
    const int direction = likely > 0 && shorter_.decode(in) ? -1 : 1;
    int length = direction < 0 ? likely - 1 : likely;
    while (length != (direction < 0 ? 0 : 64) && further_[length].decode(in)) length += direction;
    if (length == 0) return 0;
    std::uint64_t value = 1;
    int rest = length - 1;
    for (; rest > 0 && value < kModelled; --rest) value = 2 * value + leading_[length][value].decode(in);
    return value << rest | in.decode_raw(rest);
  }

 private:
  static constexpr unsigned kModelled = 4;  // The two bits below the leading one are learned; the rest are even.

  AdaptiveBit<> shorter_;
  std::array<AdaptiveBit<>, 65> further_;
  std::array<std::array<AdaptiveBit<9>, kModelled>, 65> leading_;
};

}  // namespace sigfold
