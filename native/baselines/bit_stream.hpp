// Fixed-width fields and Golomb codes, most significant bit first.
#pragma once

#include <cstdint>
#include <utility>

#include "base/bits.hpp"
#include "base/stream.hpp"

namespace sigfold::baselines {

// 0, -1, 1, -2, ... to 0, 1, 2, 3, ... (Batista 2002, eq. 4.14).
inline std::uint64_t fold_sign(std::int64_t value) {
  return static_cast<std::uint64_t>(value >= 0 ? 2 * value : -2 * value - 1);
}

inline std::int64_t unfold_sign(std::uint64_t value) {
  const auto half = static_cast<std::int64_t>(value >> 1);
  return value & 1 ? -half - 1 : half;
}

inline int exp_golomb_bits(std::uint64_t value) { return 2 * bit_length(value + 1) - 1; }

// A decoded field, once it is known to be legal.
inline int checked(std::int64_t value, int low, int high, const char* complaint) {
  if (value < low || value > high) throw CorruptStream(complaint);
  return static_cast<int>(value);
}

class BitWriter {
 public:
  void put(std::uint64_t value, int bits) {
    SIGFOLD_ASSERT(bits >= 0 && bits <= 64);
    while (bits-- > 0) {
      if (free_ == 0) {
        out_.push_back(0);
        free_ = 8;
      }
      out_.back() |= static_cast<std::uint8_t>((value >> bits & 1) << --free_);
    }
  }

  void put_int(int value, int bits) { put(static_cast<std::uint64_t>(value), bits); }

  void put_rice(std::uint64_t value, int k) {
    for (std::uint64_t zeros = value >> k; zeros > 0; --zeros) put(0, 1);
    put(1, 1);
    put(value, k);
  }

  void put_exp_golomb(std::uint64_t value) {
    const int length = bit_length(value + 1);
    put(0, length - 1);
    put(value + 1, length);
  }

  // The last byte is filled with zeros, and `tail` follows it.
  Bytes finish(const Bytes& tail = {}) {
    out_.insert(out_.end(), tail.begin(), tail.end());
    return std::move(out_);
  }

 private:
  Bytes out_;
  int free_ = 0;
};

class BitReader {
 public:
  explicit BitReader(ByteView in) : in_(in) {}

  std::uint64_t get(int bits) {
    if (position_ + static_cast<std::size_t>(bits) > 8 * in_.size) throw CorruptStream("the stream ends too soon");
    std::uint64_t value = 0;
    for (; bits > 0; --bits, ++position_) value = 2 * value + (in_.data[position_ / 8] >> (7 - position_ % 8) & 1);
    return value;
  }

  int get_int(int bits) { return static_cast<int>(get(bits)); }

  std::uint64_t get_rice(int k) {
    std::uint64_t zeros = 0;
    while (get(1) == 0) ++zeros;
    if (bit_length(zeros) + k > kLongest) throw CorruptStream("a Golomb-Rice code is too long");
    return zeros << k | get(k);
  }

  std::uint64_t get_exp_golomb() {
    const int zeros = checked(static_cast<std::int64_t>(get_rice(0)), 0, kLongest, "an Exp-Golomb code is too long");
    return (std::uint64_t{1} << zeros | get(zeros)) - 1;
  }

  // What follows the current byte.
  ByteView rest() const {
    const std::size_t used = (position_ + 7) / 8;
    return {in_.data + used, in_.size - used};
  }

  void finish() const {
    if (rest().size > 0) throw CorruptStream("the stream goes on after its last sample");
  }

 private:
  static constexpr int kLongest = 40;  // Bits in a value; no coder here needs more than 35.

  ByteView in_;
  std::size_t position_ = 0;
};

}  // namespace sigfold::baselines
