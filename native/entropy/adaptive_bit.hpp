// A binary decision whose probability is learned: by counting at first, then by forgetting slowly.
#pragma once

#include <algorithm>
#include <cstdint>

#include "base/bits.hpp"
#include "entropy/range_coder.hpp"

namespace sigfold {

// It remembers about 2^Memory decisions.
template <int Memory = 8>
class AdaptiveBit {
 public:
  // The probability of a 0, in units of 2^-16.
  std::uint32_t zero() const { return std::clamp<std::uint32_t>(state_ >> 16, 4, 65532); }

  void update(bool bit) {
    const int shift = bit_length(seen_ + 2u) - 1;
    if (shift < Memory) ++seen_;
    state_ = bit ? state_ - (state_ >> shift) : state_ + (~state_ >> shift);
  }

  void encode(RangeEncoder& out, bool bit) {
    out.encode_bit(bit, zero());
    update(bit);
  }

  bool decode(RangeDecoder& in) {
    const bool bit = in.decode_bit(zero());
    update(bit);
    return bit;
  }

 private:
  std::uint32_t state_ = 1u << 31;
  std::uint32_t seen_ = 1;
};

}  // namespace sigfold
